"""Shares the runs among processes."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from typing import Self

from asktell import system
from asktell._numbers import whole
from asktell.comparison._job import Job
from asktell.comparison._record import Record
from asktell.comparison._store import Key

_TICK_SECONDS = 0.2  # On Windows, Ctrl-C cannot break into an endless wait.


class Pool:
    """Its processes start when they are first needed, and last until it is closed."""

    def __init__(self, jobs: int | None) -> None:
        self._size = system.cores() if jobs is None else whole(jobs, "jobs", 1)
        self._workers: system.Workers | None = None

    def run(self, jobs: dict[Key, Job]) -> Iterator[tuple[Key, Record]]:
        """Each record as soon as its run ends."""
        # Seed by seed, so that the bar's estimate is fair.
        ordered = sorted(jobs.items(), key=lambda item: item[1].seed)
        if (count := min(self._size, len(jobs))) <= 1:
            yield from ((key, job.run()) for key, job in ordered)
            return

        workers = self._workers or system.Workers(threads=max(1, system.cores() // count))
        self._workers = workers
        finished: SimpleQueue[Future[Record]] = SimpleQueue()
        with ThreadPoolExecutor(count, "asktell") as threads, ExitStack() as unless_done:
            unless_done.callback(workers.close)  # Or the threads would wait for every run.
            keys = {threads.submit(workers.call, job.run): key for key, job in ordered}
            for future in keys:
                future.add_done_callback(finished.put)
            while keys:
                with suppress(Empty):
                    future = finished.get(timeout=_TICK_SECONDS)
                    yield keys.pop(future), future.result()
            unless_done.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._workers:
            self._workers.close()
