"""Warns at the first failure, notices a run that brings nothing else, and calls the user back."""

import inspect
import warnings
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from asktell._text import brief, listing
from asktell.engine._batch import Batch
from asktell.engine._optimizer import Optimizer
from asktell.problem._outcomes import Failure

_NO_ARRAY = "The function gets a Trial. Read trial['name'], trial.params or the array trial.x.\n"


class Watch:
    """Counts from this call on: the failures that a store holds may have been cured since.

    Attributes:
        told: How many trials this call has told.
        withdrawals: How many calls in a row have brought nothing but withdrawals.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        patience: int | None,
        clear: Callable[[], None],
        callback: Callable[[Optimizer], object] | None,
    ) -> None:
        self._optimizer, self._patience, self._clear = optimizer, patience, clear
        self._callback = callback
        self._told_before, self._failed_before = optimizer.evaluations, optimizer.failures
        self._last_withdrawal = ""
        self.later: SimpleQueue[str] = SimpleQueue()  # Warnings from other threads.
        self._failed = self.told = self.withdrawals = 0

    def look(self, batch: Batch, outcome: Any, trace: str) -> None:
        """Takes note of an outcome that was just told."""
        told = self._optimizer.evaluations - self._told_before
        failed = self._optimizer.failures - self._failed_before
        self.withdrawals = 0 if told > self.told else self.withdrawals + 1
        if self.withdrawals:
            self._last_withdrawal = (
                outcome.cause if isinstance(outcome, Failure) else brief(outcome)
            )
        first = failed and not self._failed
        self.told, self._failed = told, failed
        if first:
            causes = self._optimizer._trials.causes
            trial_id = next(each for each in batch._ids if each in causes)
            hint = _NO_ARRAY if "'Trial'" in causes[trial_id] else ""
            self.warn(
                f"Trial {trial_id} failed: {causes[trial_id]}\n{trace}{hint}"
                "The run goes on, and result.history.cause lists all failures."
            )
        if self._callback is not None and not self.withdrawals:
            self._callback(self._optimizer)

    def hopeless(self) -> str | None:
        """The reason to give up, if there is one."""
        if self._patience is None:
            return None
        if self.withdrawals >= self._patience * self._optimizer.workers:
            return (
                f"gave up after {self.withdrawals} withdrawals in a row (see give_up_after), "
                f"the last with: {self._last_withdrawal}"
            )
        optimizer = self._optimizer
        no_success = optimizer.failures == optimizer.evaluations < optimizer.budget
        if no_success and self._failed >= self._patience:
            return f"gave up after {self._failed} trials (see give_up_after)"
        return None

    def warn_of_stored_failures(self) -> None:
        """With no success, the fault is likely the simulator's, and a store would outlast it."""
        if 0 < self._optimizer.failures == len(self._optimizer.history):
            self.warn(
                "The store holds only failures. They count against the budget, and their designs "
                "are not tried again. If you mend the simulator, remove the store too."
            )

    def pass_on_warnings(self) -> None:
        while not self.later.empty():
            self.warn(self.later.get())

    def warn(self, message: str) -> None:
        """Warns from the line that called asktell."""
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__name__", "").startswith("asktell."):
            level, frame = level + 1, frame.f_back
        self._clear()
        warnings.warn(message, stacklevel=level)


def trials_of(batch: Batch) -> str:
    return f"Trial {batch._ids[0]}" if len(batch) == 1 else f"The batch {listing(batch._ids)}"
