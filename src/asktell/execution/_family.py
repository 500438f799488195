"""Ends a worker with all that it started.

A worker's guard runs this file as a script, so it imports nothing from asktell.
"""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

GRACE_SECONDS = 2.0


def members(leader: int) -> set[psutil.Process]:
    """The leader's session, which holds its orphans, and descendants that left the session."""
    found: set[psutil.Process] = set()
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getsid(pid) == leader:
                found.add(psutil.Process(pid))
    for process in list(found):
        with suppress(psutil.Error):
            if process.pid == leader or process.parent() not in found:
                found.update(process.children(recursive=True))
    return found


def end(leader: int, family: set[psutil.Process]) -> None:
    """Sends SIGTERM, and SIGKILL to what is left after the grace."""
    _signal(family, signal.SIGTERM)
    _wait(family)
    latecomers = members(leader) - family
    with suppress(OSError):
        os.killpg(leader, signal.SIGKILL)  # This also gets a child that is being born.
    _signal(family, signal.SIGKILL)
    _wait(latecomers)  # They are likely to be cleaning up, as by cancelling a queued job.
    _signal(latecomers, signal.SIGKILL)
    _wait(family | latecomers)


def _signal(family: set[psutil.Process], number: int) -> None:
    # Parents come first, or one might take its child's death for a failed simulation.
    for process in sorted(family, key=_birth):
        with suppress(psutil.Error):
            process.send_signal(number)


def _wait(family: set[psutil.Process]) -> None:
    deadline = time.monotonic() + GRACE_SECONDS
    while any(map(_is_alive, family)) and time.monotonic() < deadline:
        time.sleep(0.01)


def _birth(process: psutil.Process) -> tuple[float, int]:
    with suppress(psutil.Error):
        return process.create_time(), process.pid
    return 0.0, process.pid


def _is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


if __name__ == "__main__":
    end(worker := int(sys.argv[1]), members(worker))
