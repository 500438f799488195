"""What runs inside a worker process."""

import os
import signal
import time
from multiprocessing.connection import Connection

from asktell.execution._job import NotLoaded
from asktell.execution._shipping import open_job, run_packed

TERMINATED = 128 + signal.SIGTERM  # The exit code that a shell would give.
_GUARD_SECONDS = 10


class _Terminated(BaseException):
    """Unwinds the user's code, so that it can clean up."""


def serve(descriptor: int) -> int:
    """Loads the job that comes first, then answers tasks until it is ended."""
    os.set_inheritable(descriptor, False)
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    try:
        signal.signal(signal.SIGTERM, _unwind)
        with Connection(descriptor) as connection:
            _answer(connection)
    except _Terminated:
        return TERMINATED
    return 1


def _answer(connection: Connection) -> None:
    try:
        job = connection.recv()
        try:
            open_job(job).load()
            connection.send(None)
        except NotLoaded as error:
            connection.send(error)
        while True:
            connection.send(run_packed(job, connection.recv()))
    except (EOFError, ConnectionError):
        # The run was killed. Our children are found through us, so we wait for the guard.
        time.sleep(_GUARD_SECONDS)


def _unwind(*_: object) -> None:
    # A second signal must not cut the cleaning short. SIG_IGN would pass on to new children.
    signal.signal(signal.SIGTERM, lambda *_: None)
    raise _Terminated
