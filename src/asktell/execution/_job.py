"""The user's function, and what can come of calling it."""

import enum
import errno
import pickle
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from asktell.engine._batch import Batch
from asktell.problem._layout import Layout
from asktell.problem._outcomes import Failure, MalformedOutcome, Reader
from asktell.system._scratch import holding_folders, remove_folder

# No room, no quota, a disk turned read-only, a network drive that went away, a full file table.
_MACHINE_ERRORS = {errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.ESTALE, errno.ENFILE}


class Task(NamedTuple):
    """The trials of one call, without the layout that every worker already has."""

    ids: list[int]
    keys: list[bytes]


class Blame(enum.Enum):
    SIMULATOR = enum.auto()
    MACHINE = enum.auto()  # The worker was taken away, which says nothing about the design.
    CTRL_C = enum.auto()


@attrs.frozen
class Fault:
    """A call that returned nothing. It holds only text, as exceptions need not survive pickling."""

    cause: str
    blame: Blame = Blame.SIMULATOR
    trace: str = ""


@attrs.frozen
class Parcel:
    """A pickled outcome. As plain bytes it cannot break the pool that carries it."""

    data: bytes

    def open(self) -> Any:
        try:
            return pickle.loads(self.data)
        except Exception as error:
            return Fault(f"its outcome could not be unpickled ({describe(error)})")


class NotLoaded(ValueError):
    """The function could not be made ready to run, so no trial is at fault."""


@attrs.frozen(eq=False)
class Job:
    """What a worker gets once, and then calls with each task."""

    fun: Callable[..., Any]
    setup: Callable[[], Any] | None
    vectorized: bool
    layout: Layout
    reader: Reader
    token: bytes
    _models: dict[int, Any] = attrs.field(factory=dict, init=False)  # One for each thread.

    def load(self) -> tuple[Any, ...]:
        """The arguments of `fun` that follow the trial."""
        if self.setup is None:
            return ()
        if (thread := threading.get_ident()) not in self._models:
            try:
                self._models[thread] = self.setup()
            except (Exception, SystemExit) as error:
                raise NotLoaded(f"setup() failed with {describe(error)}") from error
        return (self._models[thread],)

    def batch(self, task: Task) -> Batch:
        return Batch(task.ids, task.keys, self.layout, self.token)

    def __call__(self, task: Task) -> Any:
        model, batch = self.load(), self.batch(task)
        # Of the folders that the simulator is done with, a failure's stay.
        outcome, folders = holding_folders(lambda: self._outcome(batch, model))
        if folders and not isinstance(outcome, Fault):
            failed = self._failed(batch, outcome)
            for folder, trial_id in folders:
                # A simulator that was given bare params cannot say whose folder it is.
                if not (trial_id in failed if trial_id in batch._ids else failed):
                    remove_folder(folder)
        return outcome

    def _failed(self, batch: Batch, outcome: Any) -> set[int]:
        rows = np.hstack([batch.x, batch._cases()])
        try:
            if self.vectorized:
                readings = self.reader.batch(outcome, rows)
            else:
                readings = self.reader.each([outcome], rows)
        except MalformedOutcome:
            return set(batch._ids)
        return {batch._ids[row] for row, failure in readings.failures.items() if not failure.retry}

    def _outcome(self, batch: Batch, model: tuple[Any, ...]) -> Any:
        try:
            if not self.vectorized:
                return self.fun(batch[0], *model)
            outcomes = self.fun(batch, *model)
            return list(outcomes) if isinstance(outcomes, Iterator) else outcomes
        except KeyboardInterrupt:
            return Fault("interrupted", Blame.CTRL_C)
        except (Exception, SystemExit) as error:
            if _is_the_machines(error) or _is_the_machines(error.__cause__):
                return Failure(describe(error), retry=True)
            frames = traceback.format_tb(error.__traceback__)[1:]
            return Fault(describe(error), trace="".join(frames))


def _is_the_machines(error: BaseException | None) -> bool:
    """Whether the error can say nothing about a design."""
    if not isinstance(error, OSError):
        return getattr(error, "returncode", None) == -signal.SIGTERM  # From subprocess.run.
    frames = traceback.extract_tb(error.__traceback__)
    not_started = bool(frames) and frames[-1].name == "_execute_child"  # Of subprocess.Popen.
    return not_started or error.errno in _MACHINE_ERRORS


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")
