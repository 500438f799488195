"""What an executor is, and what it is given. All that needs another process is imported late."""

import abc
import functools
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from asktell.engine._batch import Batch
from asktell.execution._job import Blame, Fault, Job

if TYPE_CHECKING:
    from asktell.execution._processes import Processes


class Future(Protocol):
    """The little that is needed of a `concurrent.futures.Future`."""

    def result(self) -> Any: ...
    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


Submit: TypeAlias = Callable[[Any], Future]
Kill: TypeAlias = Callable[[int], Any] | None


class Executor(abc.ABC):
    """Where `optimize` evaluates. Register a subclass as an `executor`, or pass an instance."""

    def size(self) -> int | None:
        """How many evaluations can run at once. With None, the user must give `workers`."""
        return None

    @abc.abstractmethod
    def start(self, evaluator: "Evaluator") -> AbstractContextManager[Submit]:
        """A context for one run, which gives a function from a task to a future.

        A task is a small value that can be pickled. Its future's result is what `evaluator(task)`
        returned, or an outcome of your own making: `at.Failure(cause, retry=True)` if the task was
        lost. An exception from the function or a future stops the run and blames no design.
        Leaving the context ends the tasks that are still running.
        """

    def release(self, future: Any, failed: bool) -> None:  # noqa: B027
        """Called when a future's result is recorded, so that no copy of it is needed any more.

        `failed` says whether it made a trial fail, as an outcome of the wrong size does too.
        """


class Evaluator:
    """What an `Executor` is given: `evaluator(task)` evaluates a task where it is called.

    It runs the function in a child process, so `timeout`, `kill` and `setup` work, and a crash
    costs one trial. It can be called from several threads. A pickled copy can only be called and
    closed.

    Attributes:
        fun: The user's function.
        timeout: The seconds that one call may take, or None.
        plain: Whether the run has none of `setup`, `kill` and `vectorized`. If so, an executor may
            call `fun` on the task's trial in a way of its own, and see to the timeout itself.
        workers: The most tasks that are out at once.
        store: The path of the run's store, or None.
    """

    _closed = False

    def __init__(
        self,
        job: Job,
        timeout: float | None,
        kill: Kill,
        workers: int,
        store: Path | None,
        warn: Callable[[str], object],
    ) -> None:
        self.fun, self.timeout, self.workers, self.store = job.fun, timeout, workers, store
        self.plain = job.setup is None and kill is None and not job.vectorized
        self._job, self._kill, self._warn = job, kill, warn
        self._threads = 1  # For native libraries, in each child process.

    def __call__(self, task: Any) -> Any:
        with _lock:
            if self._closed:
                return Fault("its worker was shut down", Blame.MACHINE)
            if self._packed not in _children:
                _children[self._packed] = self._processes()
            processes = _children[self._packed]
        return processes.evaluate(task)

    def trials(self, task: Any) -> Batch:
        """The trials of a task. There is one, unless the run is vectorized."""
        return self._job.batch(task)

    def warn(self, message: str) -> None:
        """Warns the user, from any thread of the run's own process."""
        self._warn(message)

    def close(self) -> None:
        """Ends the child processes that calls in this process have started, busy or not.

        They also end when this process does. In the run's own process, `optimize` calls this.
        """
        with _lock:
            self._closed = True
            processes = _children.pop(vars(self).get("_packed", b""), None)
        if processes is not None:
            processes.close()

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        shared = {"timeout": self.timeout, "_threads": self._threads, "_packed": self._packed}
        return shared | {"_kill": cloudpickle.dumps(self._kill)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        import pickle

        vars(self).update(state, _kill=pickle.loads(state["_kill"]))

    @functools.cached_property
    def _packed(self) -> bytes:
        from asktell.execution._shipping import pack_job

        return pack_job(self._job)

    def _processes(self) -> "Processes":
        from asktell.execution._processes import Processes

        return Processes(self._packed, self.timeout, self._kill, self._threads)


# A pool unpickles the evaluator anew for each task, so the children belong to the process.
_children: dict[bytes, "Processes"] = {}
_lock = threading.Lock()
