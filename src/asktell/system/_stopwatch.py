"""Counts the time in which a process tree could run."""

import math
import time
from contextlib import suppress

TICK_SECONDS = 0.1  # How often a stopwatch must be read.
_LONGEST_TICK = 0.3  # After a longer gap the reader was suspended too, or the machine asleep.
_LOOKS = 20  # How often within its limit a tree is looked at, as that goes through all processes.
_LEAST_BETWEEN_LOOKS, _MOST_BETWEEN_LOOKS = 0.1, 10.0


class Stopwatch:
    def __init__(self, pid: int, limit: float) -> None:
        self.seconds = 0.0
        self._pid, self._limit = pid, limit
        self._between = min(max(limit / _LOOKS, _LEAST_BETWEEN_LOOKS), _MOST_BETWEEN_LOOKS)
        self._read = self._looked = time.monotonic()
        self._suspended = False

    def left(self) -> float:
        """The seconds until the limit."""
        now = time.monotonic()
        if self._limit < math.inf and (self._suspended or now - self._looked >= self._between):
            self._suspended, self._looked = _is_suspended(self._pid), now
        if not self._suspended:
            self.seconds += min(now - self._read, _LONGEST_TICK)
        self._read = now
        return self._limit - self.seconds


def _is_suspended(pid: int) -> bool:
    """Whether a process of the tree is stopped, while the others only wait."""
    import psutil  # Slow to import.

    processes, states = [], set()
    with suppress(psutil.Error):
        processes = [psutil.Process(pid)]
        if not psutil.WINDOWS:  # It does not tell a process that waits from one that runs.
            processes += processes[0].children(recursive=True)
    for process in processes:
        with suppress(psutil.Error, OSError):
            states.add(process.status())
    return psutil.STATUS_STOPPED in states and psutil.STATUS_RUNNING not in states
