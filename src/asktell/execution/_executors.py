"""Our own executors, and the choice of one. All that needs another process is imported late."""

import functools
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import Any

import attrs

from asktell._numbers import real, whole
from asktell._text import brief
from asktell.assembly._catalogue import create
from asktell.execution._executor import Evaluator, Executor, Kill, Submit
from asktell.execution._job import Job, Task


def choose_executor(
    given: Any, workers: int | None, timeout: float | None, kill: Kill
) -> tuple[Executor, int]:
    """The executor that these options of `optimize` ask for, and the number of workers."""
    if timeout is not None and real(timeout, "timeout") <= 0:
        raise ValueError(f"timeout must be above 0 seconds, or None, not {timeout}.")
    supervised = timeout is not None or kill is not None
    if isinstance(given, str):
        given = create("executor", given)
    executor: Executor
    if given is None:
        executor = LocalWorkers() if supervised or workers is not None else InProcess()
    else:
        executor = given if isinstance(given, Executor) else _adapted(given, supervised)
    if workers is None and not (workers := executor.size()):
        raise ValueError(
            f"This {type(given).__name__} has no workers yet, or does not say how many. "
            "Pass workers=, the number of evaluations to run at once."
        )
    return executor, whole(workers, "workers", 1)


def _adapted(given: Any, supervised: bool) -> Executor:
    if isinstance(given, type) or not callable(getattr(given, "submit", None)):
        raise ValueError(
            "executor must be an at.Executor or its name, a Dask Client or a "
            f"concurrent.futures.Executor, not {brief(given)}. For local processes, pass workers= "
            "instead."
        )
    if "distributed" in sys.modules and isinstance(given, sys.modules["distributed"].Client):
        from asktell.execution._dask import Dask

        return Dask(given)
    if supervised:
        raise ValueError(
            f"A {type(given).__name__} cannot end a running evaluation, so it cannot "
            "enforce a timeout or use kill=. Leave out executor= to get local workers that "
            "can, or pass a Dask Client or an at.Executor."
        )
    return Pool(given)


class InProcess(Executor):
    """The calling thread, where a debugger can reach the function."""

    def size(self) -> int:
        return 1

    def start(self, evaluator: Evaluator) -> AbstractContextManager[Submit]:
        return nullcontext(functools.partial(_Call, evaluator._job))


class LocalWorkers(Executor):
    """Processes on this machine, which share its cores."""

    def size(self) -> int:
        return 1

    @contextmanager
    def start(self, evaluator: Evaluator) -> Iterator[Submit]:
        from concurrent.futures import ThreadPoolExecutor

        from asktell.system import cores

        evaluator._threads = max(1, cores() // evaluator.workers)
        processes = evaluator._processes()
        with ThreadPoolExecutor(evaluator.workers, "asktell") as threads, closing(processes):
            yield lambda task: threads.submit(processes.evaluate, task)


@attrs.frozen
class Pool(Executor):
    """A `concurrent.futures.Executor`, whose own threads or processes call the function."""

    _pool: Any

    def size(self) -> int | None:
        return getattr(self._pool, "_max_workers", None)  # The standard pools have no public name.

    @contextmanager
    def start(self, evaluator: Evaluator) -> Iterator[Submit]:
        travelling, unfinished = _Travelling(evaluator._job), set()

        def submit(task: Task) -> Any:
            unfinished.add(future := self._pool.submit(travelling, task))
            future.add_done_callback(unfinished.discard)
            return future

        try:
            yield submit
        finally:
            for future in unfinished.copy():
                future.cancel()


@attrs.define(eq=False)
class _Call:
    """A future that is computed in this thread, when its result is read."""

    _job: Job
    _task: Task

    def result(self) -> Any:
        return self._job(self._task)

    def add_done_callback(self, callback: Callable[[Any], object], /) -> None:
        callback(self)


class _Travelling:
    """The job itself for a pool of threads, and packed for a pool that pickles its tasks."""

    def __init__(self, job: Job) -> None:
        self._job, self._packed = job, b""

    def __call__(self, task: Task) -> Any:
        return self._job(task)

    def __reduce__(self) -> tuple[Any, ...]:
        from asktell.execution._shipping import pack_job, run_packed

        self._packed = self._packed or pack_job(self._job)
        return functools.partial, (run_packed, self._packed)
