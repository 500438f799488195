"""Runs a job's tasks in worker processes."""

import functools
from collections.abc import Callable
from typing import Any

from asktell.execution._job import Blame, Fault, NotLoaded, Task
from asktell.execution._shipping import open_job, run_packed
from asktell.system._workers import WorkerLost, Workers

_packed = b""  # In a worker, the job that it has loaded.


class Processes:
    """Gives each thread that calls `evaluate` a worker, which loads the job once."""

    def __init__(
        self, job: bytes, timeout: float | None, kill: Callable[[int], Any] | None, threads: int
    ) -> None:
        self._workers = Workers(threads, functools.partial(_load, job), kill)
        self._timeout = timeout

    def evaluate(self, task: Task) -> Any:
        """Blocks until there is a parcel or a fault."""
        try:
            return self._workers.call(_run, task, timeout=self._timeout)
        except WorkerLost as lost:
            if lost.in_setup and not lost.outside:
                raise NotLoaded(f"The function could not be loaded: {lost}.") from None
            return Fault(str(lost), Blame.MACHINE if lost.outside else Blame.SIMULATOR)

    def close(self) -> None:
        self._workers.close()


def _load(packed: bytes) -> None:
    global _packed
    _packed = packed
    open_job(packed).load()


def _run(task: Task) -> Any:
    return run_packed(_packed, task)
