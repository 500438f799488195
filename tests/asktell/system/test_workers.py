"""Python processes that call functions."""

import os
import threading
import time
from contextlib import closing

import pytest

from asktell.system import WorkerLost, Workers
from platforms import is_alive


def test_an_error_comes_back_and_only_a_lost_worker_is_replaced():
    def odd():
        raise KeyError(threading.Lock())

    with closing(Workers()) as workers:
        first = workers.call(os.getpid)
        with pytest.raises(ZeroDivisionError) as caught:
            workers.call(lambda x: 1 / x, 0)
        assert "test_workers.py" in str(caught.value.__cause__)
        with pytest.raises(RuntimeError, match=r"KeyError: .*lock"):
            workers.call(odd)
        assert workers.call(os.getpid) == first != os.getpid()

        with pytest.raises(WorkerLost, match=r"timed out after 0\.1 s") as caught:
            workers.call(time.sleep, 600, timeout=0.1)
        assert not caught.value.outside
        assert not is_alive(first)
        second = workers.call(os.getpid)
    assert not is_alive(second)
    with pytest.raises(WorkerLost, match="shut down") as caught:
        workers.call(os.getpid)
    assert caught.value.outside
