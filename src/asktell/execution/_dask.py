"""Evaluates on a Dask cluster.

Each Dask worker runs the function in worker processes of its own, as a local run does. That is what
enforces a timeout, which Dask cannot, and keeps a crash from taking the Dask worker with it.
"""

import asyncio
import itertools
import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle
from distributed import KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker
from distributed.utils import sync

from asktell.execution._job import Blame, Fault, Task
from asktell.execution._processes import Processes

_LOST = Fault("its Dask worker was lost", Blame.MACHINE)


@contextmanager
def on_dask(
    client: Any, job: bytes, timeout: float | None, kill: Callable[[int], Any] | None
) -> Iterator[Callable[[Task], Future[Any]]]:
    name, tickets = f"asktell-{uuid.uuid4().hex}", itertools.count()
    executor = client.get_executor(pure=False, retries=0)
    client.register_plugin(_Registrar(name, client.id))
    try:
        client.register_plugin(_Host(name, job, timeout, cloudpickle.dumps(kill)))
        yield lambda task: _fetched(executor.submit(evaluate, name, next(tickets), task))
    finally:
        if client.status == "running":
            with suppress(OSError):  # A cluster that is gone must not cost the result.
                client.sync(getattr(client.scheduler, f"{name}-end"))
                executor.shutdown(wait=False)


def evaluate(name: str, ticket: int, task: Task) -> Any:
    worker = get_worker()
    host: Any = worker.plugins.get(name)
    # Dask repeats a task whose worker dies, without a word. The run decides that for itself.
    if host and sync(worker.loop, getattr(worker.scheduler, f"{name}-claim"), ticket=ticket):
        return host.processes.evaluate(task)
    return _LOST


def _fetched(future: Future[Any]) -> Future[Any]:
    """The outcome with no tie to Dask's future, so that Dask forgets the task at once."""
    fetched: Future[Any] = Future()

    def settle(done: Future[Any]) -> None:
        if done.cancelled():
            gone = ConnectionError("the Dask client was closed, or has lost its scheduler")
            fetched.set_exception(gone)
        elif (error := done.exception()) is None:
            fetched.set_result(done.result())
        elif isinstance(error, KilledWorker):
            fetched.set_result(_LOST)
        else:
            fetched.set_exception(error)

    future.add_done_callback(settle)
    return fetched


class _Host(WorkerPlugin):
    """Brings the job once to each Dask worker, also to those that join later."""

    def __init__(self, name: str, job: bytes, timeout: float | None, kill: bytes) -> None:
        self.name, self._job, self._timeout, self._kill = name, job, timeout, kill

    def setup(self, worker: Any) -> None:
        self.processes = Processes(self._job, self._timeout, pickle.loads(self._kill), threads=1)

    async def teardown(self, worker: Any) -> None:
        await asyncio.to_thread(self.processes.close)


class _Registrar(SchedulerPlugin):
    """Lets each ticket run once, and ends the run's workers if its client vanishes."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client
        self._used: set[int] = set()

    async def start(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        scheduler.handlers.update(
            {f"{self.name}-claim": self._claim, f"{self.name}-end": self._end}
        )

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._end)

    def _claim(self, ticket: int) -> bool:
        fresh = ticket not in self._used
        self._used.add(ticket)
        return fresh

    async def _end(self) -> None:
        scheduler = self._scheduler
        scheduler.remove_plugin(self.name)
        try:
            await scheduler.unregister_worker_plugin(None, self.name)
        finally:
            del scheduler.handlers[f"{self.name}-claim"], scheduler.handlers[f"{self.name}-end"]
