"""Shares the runs among processes."""

import functools
import os
import threading
import time
from collections.abc import Iterator

from asktell.comparison._job import Job
from asktell.comparison._record import Record
from asktell.comparison._store import Key


def run_all(jobs: dict[Key, Job], processes: int | None) -> Iterator[tuple[Key, Record]]:
    """Each record as soon as its run ends."""
    # Seed by seed, so that the bar's estimate is fair.
    ordered, owner = sorted(jobs.items(), key=lambda item: item[1].seed), os.getpid()
    if processes == 1 or len(jobs) <= 1:
        yield from (_run(*item, owner) for item in ordered)
        return

    import joblib  # Slow to import. It ships lambdas, and keeps BLAS from crowding the cores.

    count = min(processes or joblib.cpu_count(), len(jobs))
    pool = joblib.Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(joblib.delayed(_run)(*item, owner) for item in ordered)


def _run(key: Key, job: Job, owner: int) -> tuple[Key, Record]:
    if os.getpid() != owner:
        _end_with_parent()
    return key, job.run()


@functools.cache
def _end_with_parent() -> None:
    """If the comparison is killed outright, its workers would go on with runs that nobody keeps."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
