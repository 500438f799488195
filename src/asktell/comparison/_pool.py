"""Shares the runs among processes."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from queue import Empty, SimpleQueue

from asktell import system
from asktell.comparison._job import Job
from asktell.comparison._record import Record
from asktell.comparison._store import Key

_TICK_SECONDS = 0.2  # On Windows, Ctrl-C cannot break into an endless wait.


def run_all(jobs: dict[Key, Job], processes: int | None) -> Iterator[tuple[Key, Record]]:
    """Each record as soon as its run ends."""
    # Seed by seed, so that the bar's estimate is fair.
    ordered = sorted(jobs.items(), key=lambda item: item[1].seed)
    count = min(processes or system.cores(), len(jobs))
    if count <= 1:
        yield from ((key, job.run()) for key, job in ordered)
        return

    workers = system.Workers(threads=max(1, system.cores() // count))
    finished: SimpleQueue[Future[Record]] = SimpleQueue()
    with ThreadPoolExecutor(count, "asktell") as threads, closing(workers):
        keys = {threads.submit(workers.call, job.run): key for key, job in ordered}
        for future in keys:
            future.add_done_callback(finished.put)
        while keys:
            with suppress(Empty):
                future = finished.get(timeout=_TICK_SECONDS)
                yield keys.pop(future), future.result()
