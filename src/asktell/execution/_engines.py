"""Chooses where the function runs. All that needs another process is imported late."""

import functools
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import Any, Protocol, TypeAlias

import attrs

from asktell._numbers import real, whole
from asktell._text import brief
from asktell.execution._job import Job, Task


class Promise(Protocol):
    """The little that is needed of a `concurrent.futures.Future`."""

    def result(self) -> Any: ...
    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


Submit: TypeAlias = Callable[[Task], Promise]


@attrs.define
class Engine:
    """Checks the options that say where to evaluate, before anything starts."""

    _workers: int | None
    _executor: Any
    _timeout: float | None
    _kill: Callable[[int], Any] | None
    workers: int = attrs.field(init=False)
    in_process: bool = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        given = self._workers, self._executor, self._timeout, self._kill
        self.in_process = all(each is None for each in given)
        if self._timeout is not None and real(self._timeout, "timeout") <= 0:
            raise ValueError(f"timeout must be above 0 seconds, or None, not {self._timeout}.")
        if self._executor is not None:
            self._check_executor()
        elif not self.in_process and os.name != "posix":
            raise ValueError(
                "Worker processes need Linux or macOS. Run under WSL, or leave out timeout and "
                "pass executor=concurrent.futures.ProcessPoolExecutor()."
            )
        self.workers = whole(self._size() if self._workers is None else self._workers, "workers", 1)

    def start(self, job: Job) -> AbstractContextManager[Submit]:
        if self.in_process:
            return nullcontext(functools.partial(_Call, job))
        if self._executor is None:
            return self._on_processes(job)
        if not self._is_dask():
            return self._on_executor(job)
        from asktell.execution._dask import on_dask
        from asktell.execution._shipping import pack_job

        return on_dask(self._executor, pack_job(job), self._timeout, self._kill)

    @contextmanager
    def _on_processes(self, job: Job) -> Iterator[Submit]:
        from concurrent.futures import ThreadPoolExecutor

        from asktell.execution._processes import Processes, cores
        from asktell.execution._shipping import pack_job

        share = max(1, cores() // self.workers)
        processes = Processes(pack_job(job), self._timeout, self._kill, share)
        with ThreadPoolExecutor(self.workers, "asktell") as threads, closing(processes):
            yield lambda task: threads.submit(processes.evaluate, task)

    @contextmanager
    def _on_executor(self, job: Job) -> Iterator[Submit]:
        travelling, unfinished = _Travelling(job), set()

        def submit(task: Task) -> Any:
            unfinished.add(future := self._executor.submit(travelling, task))
            future.add_done_callback(unfinished.discard)
            return future

        try:
            yield submit
        finally:
            for future in unfinished.copy():
                future.cancel()

    def _is_dask(self) -> bool:
        return "distributed" in sys.modules and isinstance(
            self._executor, sys.modules["distributed"].Client
        )

    def _check_executor(self) -> None:
        executor = self._executor
        if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
            raise ValueError(
                "executor must be a Dask Client or a concurrent.futures.Executor, "
                f"not {brief(executor)}. For local processes, pass workers= instead."
            )
        if self._is_dask():
            if executor.asynchronous or executor.status != "running":
                raise ValueError("The Dask client is closed or asynchronous. Pass a new Client().")
        elif self._timeout is not None or self._kill is not None:
            raise ValueError(
                f"A {type(executor).__name__} cannot end a running evaluation, so it cannot "
                "enforce a timeout or use kill=. Leave out executor= to get local workers that "
                "can, or pass a Dask Client."
            )

    def _size(self) -> int:
        executor = self._executor
        if executor is None:
            return 1
        if self._is_dask():
            size = sum(executor.nthreads().values())
        else:
            size = getattr(executor, "_max_workers", 0)  # The standard pools have no public name.
        if not size:
            raise ValueError(
                f"This {type(executor).__name__} has no workers yet, or does not say how many. "
                "Pass workers=, the number of evaluations to run at once."
            )
        return int(size)


@attrs.define(eq=False)
class _Call:
    """A promise that is kept in this thread, when its result is read."""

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
