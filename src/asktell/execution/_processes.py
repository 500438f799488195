"""Worker processes, each of which can be ended alone and replaced."""

import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any

from asktell.execution import _family
from asktell.execution._job import Blame, Fault, NotLoaded, Task
from asktell.execution._serve import TERMINATED

# A new interpreter that never imports the user's script, which so needs no __main__ guard.
_WORKER = (
    "import sys; descriptor, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from asktell.execution._serve import serve; sys.exit(serve(int(descriptor)))"
)
# The guard's input closes when the run dies, however it dies. A thread in the worker would not do,
# as compiled code can hang with the interpreter's lock held.
_GUARD = 'read _; exec "$@"'
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_POLL_SECONDS = 0.1
_CLOSED = Fault("its worker was shut down", Blame.MACHINE)


class Processes:
    """Gives each thread that calls `evaluate` a worker, and starts one only if none is idle."""

    def __init__(
        self, job: bytes, timeout: float | None, kill: Callable[[int], Any] | None, threads: int
    ) -> None:
        self._job, self._timeout, self._kill = job, timeout or math.inf, kill
        limit = os.environ.get("OMP_NUM_THREADS", str(threads)).partition(",")[0]
        self._environment = dict.fromkeys(_THREAD_LIMITS, limit) | dict(os.environ)
        self._idle: list[_Worker] = []
        self._busy = 0
        self._change = threading.Condition()
        self._closing = threading.Event()

    def evaluate(self, task: Task) -> Any:
        """Blocks until there is a parcel or a fault."""
        with self._change:
            if self._closing.is_set():
                return _CLOSED
            self._busy += 1
            worker = self._idle.pop() if self._idle else None
        try:
            if worker is not None and not worker.is_alive():  # Which is not this trial's doing.
                worker.end()
                worker = None
            worker = worker or _Worker(self._environment, self._closing)
            reply = worker.load(self._job) or worker.request(task, self._timeout)
            if isinstance(reply, Fault):
                worker.end(self._kill)
            elif not self._keep(worker):
                worker.end()
            return reply
        except BaseException:
            if worker is not None:
                worker.end()
            raise
        finally:
            with self._change:
                self._busy -= 1
                self._change.notify_all()

    def close(self) -> None:
        """Ends every worker, busy or not. Threads do it, so a second Ctrl-C cannot prevent it."""
        with self._change:
            self._closing.set()
            enders = [threading.Thread(target=worker.end) for worker in self._idle]
            self._idle.clear()
            for ender in enders:
                ender.start()
            self._change.wait_for(lambda: not self._busy)
        for ender in enders:
            ender.join()

    def _keep(self, worker: "_Worker") -> bool:
        with self._change:
            if wanted := not self._closing.is_set():
                self._idle.append(worker)
            return wanted


class _Worker:
    def __init__(self, environment: dict[str, str], closing: threading.Event) -> None:
        self._closing = closing
        self._loaded = False
        self._connection, theirs = Pipe()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-u", "-c", _WORKER, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
                start_new_session=True,
            )
        ending = [sys.executable, "-P", _family.__file__, str(self._process.pid)]
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", _GUARD, "asktell-guard", *ending],
            stdin=subprocess.PIPE,
            start_new_session=True,
        )

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def load(self, job: bytes) -> Fault | None:
        """Sends the job unless it is there, and waits for as long as loading takes."""
        reply = None if self._loaded else self.request(job, math.inf)
        if isinstance(reply, NotLoaded):
            raise reply
        if isinstance(reply, Fault) and reply.blame is Blame.SIMULATOR:
            raise NotLoaded(f"The function could not be loaded: {reply.cause}.")
        self._loaded = True
        return reply

    def request(self, message: Any, timeout: float) -> Any:
        deadline = time.monotonic() + timeout
        try:
            self._connection.send(message)
            while not self._connection.poll(min(_POLL_SECONDS, deadline - time.monotonic())):
                if self._closing.is_set():
                    return _CLOSED
                if time.monotonic() >= deadline:
                    return Fault(f"timed out after {timeout:g} s")
                if not self.is_alive():  # A fork of it may hold the connection open.
                    return self._death()
            return self._connection.recv()
        except (EOFError, OSError):
            return self._death()

    def end(self, kill: Callable[[int], Any] | None = None) -> None:
        pid = self._process.pid
        family = _family.members(pid)
        try:
            if kill is not None and self.is_alive():
                kill(pid)
        finally:
            _family.end(pid, family)
            self._process.poll()
            self._connection.close()
            self._guard.kill()
            self._guard.communicate()

    def _death(self) -> Fault:
        try:
            code = self._process.wait(_family.GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            return Fault("its worker closed the connection")
        if code in (TERMINATED, -signal.SIGTERM):
            return Fault("its worker was sent SIGTERM", Blame.MACHINE)
        if code >= 0:
            return Fault(f"its worker exited with code {code}")
        name = {each.value: each.name for each in signal.Signals}.get(-code, f"signal {-code}")
        return Fault(f"its worker died of {name} ({signal.strsignal(-code)})")


def cores() -> int:
    """How many cores this process may use, also in a batch job or a container."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(count or 1, math.ceil(quota / period))
    return count or 1
