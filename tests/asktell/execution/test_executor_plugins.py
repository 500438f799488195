"""A third party's executor, written against the public API alone."""

import multiprocessing
import os
import time
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager, nullcontext

import pytest

import asktell as at

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")


class Elsewhere(at.Executor):
    def size(self):
        return 1

    @contextmanager
    def start(self, evaluator):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield lambda task: pool.submit(evaluator, task)


def test_it_gets_timeouts_and_survives_crashes(box, pids, until):
    def fun(trial, _model):
        time.sleep(600 * (trial.id == 1))
        return trial.id != 3 or os._exit(7)

    def setup():
        pids.add(os.getpid())

    result = at.optimize(fun, box, "de", budget=6, executor=Elsewhere(), timeout=1, setup=setup)
    causes = result.history.cause[result.history.failed].tolist()
    assert causes == ["timed out after 1 s", "its worker exited with code 7"]
    assert len(pids.read()) == 3  # A child serves until it has to be replaced.
    until(lambda: not pids.alive())


class OwnWay(at.Executor):
    """Loses its first task, and computes the others itself."""

    def __init__(self):
        self.made, self.released = [], []

    def start(self, evaluator):
        def submit(task):
            (trial,) = evaluator.trials(task)
            future = Future()
            future.set_result(evaluator.fun(trial) if self.made else at.Failure("lost", retry=True))
            if not self.made:
                evaluator.warn(f"The timeout is {evaluator.timeout}.")
            self.made.append(future)
            return future

        return nullcontext(submit)

    def release(self, future, failed):
        self.released.append(future)


def test_it_may_run_trials_in_its_own_way(box):
    executor = OwnWay()
    with pytest.warns(UserWarning, match="The timeout is 5"):
        result = at.optimize(lambda t: t.id, box, budget=4, executor=executor, workers=1, timeout=5)
    assert result.history.objective.tolist() == [0, 1, 2, 3]
    assert executor.released == executor.made


def test_it_is_found_by_its_registered_name(box):
    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.executor("own-way", OwnWay)

    at.register(Plugin(), "third_party")
    assert "own-way" in at.registered("executor")
    with pytest.raises(ValueError, match=r"This OwnWay .* Pass workers="):
        at.optimize(lambda _: 1.0, box, budget=4, executor="own-way")
    with pytest.raises(ValueError, match=r"no executor 'own-wey'.*own-way"):
        at.optimize(lambda _: 1.0, box, budget=4, executor="own-wey")
