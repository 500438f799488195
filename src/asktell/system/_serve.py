"""What runs inside a worker process."""

import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import Any

import cloudpickle

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Connection

    _TERMINATE = signal.SIGINT  # The one signal that wakes a sleeping thread there.
    _TERMINATED = 0xC000013A - 2**32
else:
    from multiprocessing.connection import Connection

    _TERMINATE = signal.SIGTERM
    _TERMINATED = 128 + signal.SIGTERM  # The exit code that a shell would give.

_GUARD_SECONDS = 10


class _Terminated(BaseException):
    """Unwinds the user's code, so that it can clean up."""


def serve(channel: int, *lifelines: int) -> None:
    """Answers calls until it is told to quit, or is ended."""
    try:
        signal.signal(_TERMINATE, _unwind)
        if sys.platform == "win32":
            for handle in channel, *lifelines:
                os.set_handle_inheritable(handle, False)
            signal.signal(signal.SIGBREAK, _unwind)
            threading.Thread(target=_hold, args=lifelines, daemon=True).start()
        else:
            os.set_inheritable(channel, False)
            os.register_at_fork(after_in_child=lambda: signal.signal(_TERMINATE, signal.SIG_DFL))
        with Connection(channel) as connection:
            try:
                while message := connection.recv_bytes():
                    connection.send_bytes(_answer(message))
            except (EOFError, ConnectionError):
                # The owner was killed. Our children are found through us, so we await the guard.
                time.sleep(_GUARD_SECONDS)
        _ignore_signals()
    except _Terminated:
        sys.exit(_TERMINATED)


def _answer(message: bytes) -> bytes:
    """A pickle of whether the call raised, and of what it raised or returned."""
    reply: bytes
    try:
        function, arguments = pickle.loads(message)
        reply = cloudpickle.dumps((False, function(*arguments)))
    except Exception as error:
        reply = cloudpickle.dumps((True, _portable(error)))
    return reply


def _portable(error: Exception) -> Any:
    """The error with its traceback, which pickling drops, as the cause."""
    trace = RuntimeError("In a worker:\n" + "".join(traceback.format_exception(error)))
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    return _Caused(error, trace)


class _Caused:
    def __init__(self, error: Exception, cause: Exception) -> None:
        self._pair = error, cause

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_cause, self._pair


def _with_cause(error: Exception, cause: Exception) -> Exception:
    error.__cause__ = cause
    return error


def _hold(lifeline: int) -> None:
    with suppress(EOFError, OSError), Connection(lifeline) as connection:
        connection.recv_bytes()
    signal.raise_signal(_TERMINATE)


def _unwind(*_: object) -> None:
    _ignore_signals()
    raise _Terminated


def _ignore_signals() -> None:
    """A second signal must not cut the cleaning short. SIG_IGN would pass on to new children."""
    signal.signal(_TERMINATE, lambda *_: None)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, lambda *_: None)
