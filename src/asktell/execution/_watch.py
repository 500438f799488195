"""What the user sees of a run: progress, warnings and the callback."""

import inspect
import warnings
from collections.abc import Callable
from queue import SimpleQueue

from asktell._text import listing
from asktell.engine._batch import Batch, case_of
from asktell.engine._optimizer import Optimizer
from asktell.execution._progress import Progress

_NO_ARRAY = "The function gets a Trial. Read trial['name'], trial.params or the array trial.x.\n"


class Watch:
    """Counts from this call on: the failures that a store holds may have been cured since.

    Attributes:
        told: How many trials this call has told.
        later: Warnings from other threads.
    """

    def __init__(
        self,
        optimizer: Optimizer,
        progress: Progress,
        callback: Callable[[Optimizer], object] | None,
    ) -> None:
        self._optimizer, self._progress, self._callback = optimizer, progress, callback
        self.later: SimpleQueue[str] = SimpleQueue()
        self.told = self._failed = 0

    def look(self, told: int, failed: int, trace: str = "") -> None:
        """Takes note of outcomes that were just told."""
        first = failed and not self._failed
        self.told, self._failed = self.told + told, self._failed + failed
        if first:
            failure = next(each for each in self._optimizer.history[-told:] if each.failed)
            hint = _NO_ARRAY if "'Trial'" in str(failure.cause) else ""
            self.warn(
                f"Trial {failure.id}{case_of(failure)} failed: {failure.cause}\n{trace}{hint}"
                "The run goes on, and result.history.cause lists all failures."
            )
        if self._callback is not None and told:
            self._callback(self._optimizer)

    def update(self) -> None:
        while not self.later.empty():
            self.warn(self.later.get())
        self._progress.update()

    def warn_of_stored_failures(self) -> None:
        """With no success, the fault is likely the simulator's, and a store would outlast it."""
        if 0 < self._optimizer.failures == len(self._optimizer.history):
            self.warn(
                "The store holds only failures, which count against the budget. Once the "
                "simulator is mended, take them back with at.Store(path, problem).retry()."
            )

    def warn(self, message: str) -> None:
        """Warns from the line that called asktell."""
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__name__", "").startswith("asktell."):
            level, frame = level + 1, frame.f_back
        self._progress.clear()
        warnings.warn(message, stacklevel=level)


def trials_of(batch: Batch) -> str:
    if len(batch) > 1:
        return f"The batch {listing(batch._ids)}"
    return f"Trial {batch._ids[0]}{case_of(batch[0])}"
