"""Notices a run whose workers mostly waited for the search."""

import time

from asktell.engine._optimizer import Optimizer

_TOO_IDLE = 1 / 3
# Below these, the figure says more about overheads than about the search, and little is lost.
_LEAST_IDLE_SECONDS = 8.0
_LEAST_CALL_SECONDS = 0.05
_LEAST_CALLS = 10


class Idleness:
    """Counts only time in which there was budget for a free worker, and the search had no trial."""

    def __init__(self, optimizer: Optimizer) -> None:
        self._optimizer = optimizer
        self._began = self._noted = time.monotonic()
        self._waiting = self._calls = self._slow_calls = 0
        self._idle_seconds = 0.0

    def note(self, free: int, running: int) -> None:
        if free or self._waiting:
            optimizer, now = self._optimizer, time.monotonic()
            self._idle_seconds += self._waiting * (now - self._noted)
            room = 0 if optimizer.reason else optimizer.budget - optimizer.evaluations - running
            self._waiting, self._noted = max(min(free, room), 0), now

    def finished(self, started: float) -> None:
        self._calls += 1
        self._slow_calls += time.monotonic() - started >= _LEAST_CALL_SECONDS

    def advice(self) -> str | None:
        if self._idle_seconds < _LEAST_IDLE_SECONDS:
            return None
        workers = self._optimizer.workers
        share = self._idle_seconds / (workers * (time.monotonic() - self._began))
        if share <= _TOO_IDLE or self._slow_calls < max(_LEAST_CALLS, self._calls / 2):
            return None
        fewer = f"about {max(round(workers * (1 - share)), 1)} workers"
        cure = (
            f"Take {fewer}."
            if self._optimizer.algorithm._slots.asynchronous
            else "To keep them busy, choose an algorithm with asynchronous=True, as auto and de "
            f"offer. Or take {fewer}."
        )
        return (
            f"The {workers} workers were idle for {100 * share:.0f} % of the time, while the "
            f"search waited for results. {cure}"
        )
