"""An algorithm that runs inside another."""

from asktell.assembly._loop import Loop
from asktell.assembly._slots import Slots
from asktell.parts._population import Population
from asktell.parts._run import Run
from asktell.parts._search import Request, Search


class NestedLoop(Loop):
    """A loop that hands back at its stop, and can be called again to go on from there.

    Attributes:
        busy: Whether a call is under way.
        only_started: Whether the last call was stopped before any generation could evaluate.
    """

    def __init__(self, slots: Slots, outer: Run) -> None:
        run = Run(outer._host, outer.rng, outer)
        run._keeps_state = slots.keep_state
        super().__init__(slots, run)
        self.busy = self.only_started = False
        self._steps: Search[str] | None = None
        self._held: list[Request] | None = None  # What it was about to ask for when it stopped.
        self._arrivals = self._empty

    def call(self, members: Population) -> Search[Population]:
        """Searches from `members` to its stop, and returns its whole population."""
        run, self.busy = self._run, True
        members = _without_traits(members)
        if self._steps is None:
            self._steps = self.search(members)
        else:
            self._renew_stops()
            self._arrivals += yield from run.evaluate(members)
            if self._held is None:
                self._steps = self._go_on()
        requests, self._held = self._held, None
        if requests:
            yield requests
        for requests in self._steps:
            if len(run.population) and self.urgent_reason():
                self._held = requests
                break
            yield requests
        moves = self._slots.vary or self._slots.improve
        only_start = not run.generation and 0 < run.evaluations == self._spent_by_starts
        self.only_started = bool(moves) and only_start
        self.busy = False
        return _without_traits(run.merge(run.population, run.best))

    def _go_on(self) -> Search[str]:
        """It makes a generation whatever its stop says, or a converged one would never move."""
        self._stalled_generations = 0
        yield from self._iteration()
        return (yield from self._until_stop())

    def _admit_arrivals(self) -> None:
        if len(arrivals := self._arrivals):
            run, self._arrivals = self._run, self._empty
            run.population = run.merge(run.population, arrivals)
            run._note(arrivals, 0)


def _without_traits(members: Population) -> Population:
    """Traits are the private state of one algorithm's parts."""
    bare = members.with_traits()
    bare.traits.clear()
    return bare
