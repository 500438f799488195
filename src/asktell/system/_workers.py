"""Python processes that call functions, each of which can be ended alone and replaced."""

import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from multiprocessing.connection import Pipe
from typing import Any, TypeVar

from asktell.system._exits import count_memory_kills, explain_exit, killed_for_memory
from asktell.system._pickling import dumps
from asktell.system._stopwatch import TICK_SECONDS, Stopwatch
from asktell.system._tree import PYTHON, ProcessTree

_T = TypeVar("_T")
GRACE_SECONDS = 2.0
_QUIT_SECONDS = 10.0  # For an idle worker to close what it holds, such as a licensed session.
# A new interpreter that never imports the user's script, which so needs no __main__ guard.
_WORKER = (
    "import sys; channels, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from asktell.system._serve import serve; serve(*map(int, channels.split()))"
)
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_CLOSED = "its worker was shut down"


class WorkerLost(RuntimeError):
    """A call that got no answer, as it timed out or its worker ended.

    Attributes:
        outside: Whether the cause lay outside the call, as with a signal that was sent.
        in_setup: Whether the worker was still running `setup`.
    """

    outside = False
    in_setup = False


class Workers:
    """Gives each thread that uses `call` a Python process, and starts one only if none is idle.

    Each is a `ProcessTree`, with this process's `sys.path`, environment and working folder.

    Args:
        threads: The size of native thread pools, where the environment sets none.
        setup: Called once in each worker, outside any timeout.
        kill: Called with a busy worker's process id, before the worker is ended.
    """

    def __init__(
        self,
        threads: int = 1,
        setup: Callable[[], object] | None = None,
        kill: Callable[[int], object] | None = None,
    ) -> None:
        self._setup, self._kill = setup, kill
        limit = os.environ.get("OMP_NUM_THREADS", str(threads)).partition(",")[0]
        self._environment = dict.fromkeys(_THREAD_LIMITS, limit) | dict(os.environ)
        self._idle: list[_Worker] = []
        self._busy = 0
        self._change = threading.Condition()
        self._closing = threading.Event()

    def call(
        self, function: Callable[..., _T], *arguments: Any, timeout: float | None = None
    ) -> _T:
        """Returns or raises what the function does in a worker, or raises `WorkerLost`.

        All travels by cloudpickle. `timeout` counts as in `ProcessTree.wait`.
        """
        with self._change:
            if self._closing.is_set():
                raise _lost(_CLOSED, outside=True)
            self._busy += 1
            worker = self._idle.pop() if self._idle else None
        try:
            if worker is not None and not worker.is_alive():  # Which is not this call's doing.
                worker.end()
                worker = None
            worker = worker or _Worker(self._environment, self._closing)
            worker.prepare(self._setup)
            result: _T = worker.call(function, arguments, timeout or math.inf)
            return result
        finally:
            try:
                if worker is not None and not self._keep(worker):
                    worker.end(self._kill)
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
            if wanted := worker.prepared and not worker.busy and not self._closing.is_set():
                self._idle.append(worker)
            return wanted


class _Worker:
    def __init__(self, environment: dict[str, str], closing: threading.Event) -> None:
        self._closing = closing
        self.prepared = self.busy = False
        self._memory_kills, self._counted = count_memory_kills(), time.monotonic()
        if sys.executable != PYTHON:  # As the launcher of a virtual environment would.
            environment = environment | {"__PYVENV_LAUNCHER__": sys.executable}
        # Windows has no SIGTERM, so there the closing of a second pipe stands for it.
        pipes = [Pipe() for _ in range(2 if os.name == "nt" else 1)]
        self._connection, *self._lifelines = (ours for ours, _ in pipes)
        with ExitStack() as stack:
            theirs = [stack.enter_context(end).fileno() for _, end in pipes]
            channels, path = " ".join(map(str, theirs)), map(str, sys.path)
            self._tree = ProcessTree(
                [PYTHON, "-u", "-c", _WORKER, channels, *path],
                env=environment,
                inherit=theirs,
                grace=GRACE_SECONDS,
            )

    def is_alive(self) -> bool:
        """Of an idle worker, which has nothing to say."""
        with suppress(OSError):
            return self._tree.wait(0) is None and not self._connection.poll()
        return False

    def prepare(self, setup: Callable[[], object] | None) -> None:
        """Waits for the interpreter's start too, which no call's timeout should count."""
        try:
            if not self.prepared:
                self.call(setup or os.getpid, (), math.inf)
        except WorkerLost as lost:
            lost.in_setup = True
            raise
        self.prepared = True

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float) -> Any:
        message = dumps((function, arguments))
        self.busy = True
        reply = self._exchange(message, timeout)
        self.busy = False
        raised, value = pickle.loads(reply)
        if raised:
            raise value
        return value

    def end(self, kill: Callable[[int], object] | None = None) -> None:
        with self._connection, self._tree:
            try:
                if not self.busy:
                    with suppress(OSError):
                        self._connection.send_bytes(b"")
                    self._tree.wait(_QUIT_SECONDS)
                elif kill is not None and self._tree.wait(0) is None:
                    kill(self._tree.pid)
            finally:
                for lifeline in self._lifelines:
                    lifeline.close()

    def _exchange(self, message: bytes, timeout: float) -> bytes:
        stopwatch = Stopwatch(self._tree.pid, timeout)
        if time.monotonic() - self._counted > TICK_SECONDS:  # Counting costs as much as a call.
            self._memory_kills, self._counted = count_memory_kills(), time.monotonic()
        with suppress(EOFError, OSError):
            self._connection.send_bytes(message)
            while not self._connection.poll(min(max(stopwatch.left(), 0), TICK_SECONDS)):
                if self._closing.is_set():
                    raise _lost(_CLOSED, outside=True)
                if stopwatch.seconds >= timeout:
                    raise _lost(f"timed out after {timeout:g} s")
                if self._tree.wait(0) is not None:  # A fork of it may hold the connection open.
                    raise EOFError
            return self._connection.recv_bytes()
        code = self._tree.wait(_QUIT_SECONDS)
        if code is None:
            raise _lost("its worker closed the connection")
        if killed_for_memory(code, self._memory_kills):
            raise _lost("its worker died of SIGKILL, for lack of memory")
        cause, outside = explain_exit(code)
        if cause is None:
            raise _lost(f"its worker exited with code {code}")
        sent = outside and cause.startswith("SIG")
        raise _lost(f"its worker {'was sent' if sent else 'died of'} {cause}", outside)


def _lost(cause: str, outside: bool = False) -> WorkerLost:
    lost = WorkerLost(cause)
    lost.outside = outside
    return lost
