"""Runs the confirmation that ends the search on a noisy problem."""

from asktell.assembly._naming import part
from asktell.engine._designs import Designs
from asktell.engine._scheduler import Scheduler
from asktell.parts._population import Population
from asktell.parts._setup import set_up
from asktell.parts._tasks import Task

_OPERATOR = "asktell_noise.confirmation"


class Confirmation:
    """Pauses the search while the operator `confirmation` spends the budget that it has reserved.

    That begins when the search has ended, or has had all the rest. If the operator then reserves
    anew, the search goes on in the meantime.

    Attributes:
        ended: Whether the operator has had its last turn.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        assert isinstance(scheduler.designs, Designs)
        self._scheduler, self._trials = scheduler, scheduler.trials
        self._designs = scheduler.designs
        self._operator = part(_OPERATOR)
        self._task: Task[Population] | None = None
        self._new = range(0)
        set_up(self._operator, scheduler.run)
        self.ended = False

    @property
    def reason(self) -> str | None:
        """Why the run has ended, which is not before its confirmation has."""
        return self._scheduler.reason or "the budget is spent" if self.ended else None

    @property
    def room(self) -> int:
        left = self._trials.budget - self._trials.handed_out
        if self._task:
            return min(len(self._awaited().difference(self._trials.pending)), left)
        return 0 if self.ended or self._scheduler.reason else max(left - self._scheduler.reserve, 0)

    def advance(self) -> bool:
        """Goes on as far as the results allow, and says whether the search is paused."""
        scheduler, trials = self._scheduler, self._trials
        self._designs.update()
        while not (self.ended or trials.pending or self.room or self._awaited()):
            scheduler.moves += 1
            if not self._task:
                self._designs.tell_all()
            scheduler.answer(self._task._requests if self._task else [])
            if self._task:
                self._task._step()
            else:
                scheduler.reserve = 0
                self._task = Task(scheduler.run.apply(self._operator, scheduler.run.best))
            if self._task.done:
                self._task, self.ended = None, not scheduler.reserve
            else:
                self._new = scheduler.admit(self._task._requests)
        if self._task:
            trials.prefer(self._awaited())
        return self.ended or self._task is not None

    def _awaited(self) -> set[int]:
        """Its new trials, and those of the same replications that the search had proposed."""
        requests = self._task._requests if self._task else []
        out = self._designs.trials_out(each for request in requests for each in request.ids)
        return out.intersection(self._new) if all(each._fresh for each in requests) else out
