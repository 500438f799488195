"""Restarting instead of stopping."""

import attrs
import numpy as np

import asktell as at


def _as_termination(given: str | at.Termination) -> at.Termination:
    termination: at.Termination = at.as_part(given, "termination")
    return termination


@attrs.define
class RestartWhen(at.Wrapper):
    """Has the start make a new population whenever a termination would stop the search.

    It belongs in the `improve` slot. Each population is watched by a fresh copy of the termination.

    Args:
        termination: One that judges the search as it stands, such as 'convergence' or 'stagnation'.
        keep: How many of the fittest members pass into the new population.
    """

    termination: at.Termination = attrs.field(
        factory=lambda: at.part("convergence"), converter=_as_termination
    )
    keep: int = attrs.field(default=0, validator=at.validators.count(0))
    suits_slots = ("improve",)
    _watch: at.Termination = attrs.field(init=False, eq=False, repr=False)
    _restarts: int = attrs.field(default=0, init=False)

    def setup(self, run: at.Run) -> None:
        self._watch, self._restarts = _as_termination(self.termination), run.restarts
        self._watch.setup(run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if self._restarts != run.restarts:
            self.setup(run)
        if len(run.population) and (reason := self._watch.check(run)):
            run.record(restart_reason=reason)
            run.restart(members[np.argsort(run.fitness(members), kind="stable")[: self.keep]])
        return members
        yield

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        self._watch.learn(generation, run)
