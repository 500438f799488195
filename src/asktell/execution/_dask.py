"""Evaluates on a Dask cluster.

Each Dask worker runs the function in worker processes of its own, as a local run does. That is what
enforces a timeout, which Dask cannot, and keeps a crash from taking the Dask worker with it.
"""

import asyncio
import copy
import itertools
import os
import re
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

import attrs
from distributed import KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker
from distributed.utils import sync

from asktell.execution._executor import Evaluator, Executor, Submit
from asktell.execution._job import Blame, Fault, NotLoaded, Task
from asktell.problem._outcomes import Failure

_LOST = Fault("its Dask worker was lost", Blame.MACHINE)
_RETIRED = Failure("its Dask worker was retired", retry=True)  # Which no design brings about.
_SILENCE_SECONDS = 30.0  # How long a cluster may be without workers before the user is told.
_AVOID_SECONDS = 300.0  # How long a worker that could not load the function gets no trials.


@attrs.frozen
class Dask(Executor):
    _client: Any

    def __attrs_post_init__(self) -> None:
        if self._client.asynchronous or self._client.status != "running":
            raise ValueError("The Dask client is closed or asynchronous. Pass a new Client().")

    def size(self) -> int:
        return sum(self._client.nthreads().values())

    @contextmanager
    def start(self, evaluator: Evaluator) -> Iterator[Submit]:
        with closing(_Session(self._client, evaluator)) as session:
            session.open()
            yield session.submit


class _Unfit(NamedTuple):
    """The reply of a Dask worker that cannot load the function."""

    address: str
    cause: str


class _Session:
    """One run's side of the cluster."""

    def __init__(self, client: Any, evaluator: Evaluator) -> None:
        self._client, self._evaluator = client, evaluator
        self._name, self._tickets = f"asktell-{uuid.uuid4().hex}", itertools.count()
        self._pool = client.get_executor(pure=False, retries=0)
        self._unfit: dict[_Unfit, float] = {}  # With the time until which each is avoided.
        self._reported: set[str] = set()
        self._closed = threading.Event()
        self._host = _Host(self._name, evaluator)
        client.register_plugin(_Registrar(self._name, client.id))

    def open(self) -> None:
        self._client.register_plugin(self._host)
        threading.Thread(target=self._watch_for_workers, daemon=True).start()

    def submit(self, task: Task) -> Future[Any]:
        """The future has no tie to Dask's own, so that Dask forgets the task at once."""
        fetched: Future[Any] = Future()
        future = self._fit_pool().submit(evaluate, self._name, next(self._tickets), task)
        future.add_done_callback(lambda done: self._settle(done, fetched))
        return fetched

    def close(self) -> None:
        self._closed.set()
        if self._client.status == "running":
            with suppress(OSError):  # A cluster that is gone must not cost the result.
                self._client.sync(getattr(self._client.scheduler, f"{self._name}-end"))
                self._pool.shutdown(wait=False)

    def _fit_pool(self) -> Any:
        """The workers that can load the function, as far as is known."""
        now = time.monotonic()
        unfit = dict(each for each, until in self._unfit.copy().items() if until > now)
        if not unfit:
            return self._pool
        present = set(self._client.nthreads())
        if present and present <= unfit.keys():
            raise NotLoaded(unfit[present.pop()])
        fit = sorted(present - unfit.keys()) or None
        return self._client.get_executor(
            pure=False, retries=0, workers=fit, allow_other_workers=bool(fit)
        )

    def _settle(self, done: Future[Any], fetched: Future[Any]) -> None:
        if done.cancelled():
            gone = ConnectionError("the Dask client was closed, or has lost its scheduler")
            fetched.set_exception(gone)
        elif isinstance(error := done.exception(), KilledWorker):
            fetched.set_result(_LOST)
        elif error is not None:
            fetched.set_exception(error)
        elif isinstance(reply := done.result(), _Unfit):
            self._unfit[reply] = time.monotonic() + _AVOID_SECONDS
            fetched.set_result(Failure(reply.cause, retry=True))
        else:
            self._report_unfit()  # Not before, since it is an error if no worker is fit.
            fetched.set_result(reply)

    def _report_unfit(self) -> None:
        for address, cause in self._unfit.copy():
            if address not in self._reported:
                self._reported.add(address)
                self._evaluator.warn(f"The run goes on without the Dask worker {address}: {cause}")

    def _watch_for_workers(self) -> None:
        looks_without = 0
        with suppress(Exception):  # The run hears of a lost scheduler through its futures.
            while not self._closed.wait(_SILENCE_SECONDS / 2):
                looks_without = 0 if self._client.nthreads() else looks_without + 1
                if looks_without == 2:
                    self._evaluator.warn(
                        "The Dask cluster has no workers, so the run waits for one. If they are "
                        "batch jobs, see whether they are queued (squeue), were refused, as for a "
                        "wrong queue, or have ended (their logs)."
                    )


def evaluate(name: str, ticket: int, task: Task) -> Any:
    worker = get_worker()
    host: Any = worker.plugins.get(name)
    # Dask repeats a task whose worker dies, without a word. The run decides that for itself.
    claim = getattr(worker.scheduler, f"{name}-claim")
    past = sync(worker.loop, claim, ticket=ticket, worker=worker.address) if host else "lost"
    if past is not None:
        return _RETIRED if past == "retired" else _LOST
    try:
        return host.processes.evaluate(task)
    except NotLoaded as error:
        return _Unfit(worker.address, str(error))


class _Host(WorkerPlugin):
    """Brings the job once to each Dask worker, also to those that join later."""

    def __init__(self, name: str, evaluator: Evaluator) -> None:
        self.name, self._evaluator = name, copy.copy(evaluator)  # Packs it, or says why not.

    def setup(self, worker: Any) -> None:
        if worker.nanny and (threads := os.environ.get("OMP_NUM_THREADS")):
            # A nanny sets these to 1, which would keep them from following the user's choice.
            for name in "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS":
                if os.environ.get(name) == "1":
                    os.environ[name] = threads.partition(",")[0]
        self.processes = self._evaluator._processes()

    async def teardown(self, worker: Any) -> None:
        await asyncio.to_thread(self.processes.close)


class _Registrar(SchedulerPlugin):
    """Lets each ticket run once, and ends the run's workers if its client vanishes."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self._client = name, client
        self._claims: dict[int, str] = {}
        self._retired: set[str] = set()

    async def start(self, scheduler: Any) -> None:
        self._scheduler = scheduler
        scheduler.handlers.update(
            {f"{self.name}-claim": self._claim, f"{self.name}-end": self._end}
        )

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            scheduler.loop.add_callback(self._end)

    def remove_worker(self, scheduler: Any, worker: str, **event: Any) -> None:
        if re.search("retire|gracefully", event.get("stimulus_id", "")):
            self._retired.add(worker)

    def _claim(self, ticket: int, worker: str) -> str | None:
        """What became of the worker that had this ticket before, if one did."""
        if ticket in self._claims:
            return "retired" if self._claims[ticket] in self._retired else "lost"
        self._claims[ticket] = worker
        return None

    async def _end(self) -> None:
        scheduler = self._scheduler
        scheduler.remove_plugin(self.name)
        try:
            await scheduler.unregister_worker_plugin(None, self.name)
        finally:
            del scheduler.handlers[f"{self.name}-claim"], scheduler.handlers[f"{self.name}-end"]
