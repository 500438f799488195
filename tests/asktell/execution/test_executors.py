"""Executors from concurrent.futures. Threads also make a cheap test of the loop itself."""

import multiprocessing
import os
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import asktell as at

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield executor


@pytest.fixture
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


def test_threads_need_no_pickle_and_get_a_model_each(box, threads):
    barrier, models = threading.Barrier(4, timeout=60), set()

    def fun(_, model):
        models.add(model)
        return barrier.wait()

    result = at.optimize(fun, box, "de", budget=8, executor=threads, setup=threading.Lock)
    assert (result.evaluations, result.failures, len(models)) == (8, 0, 4)
    assert threads.submit(int).result() == 0  # It is the user's to shut down.


@pytest.mark.parametrize("option", [{"timeout": 60}, {"kill": print}])
def test_a_timeout_that_cannot_be_enforced_is_refused(box, threads, option):
    with pytest.raises(ValueError, match="ThreadPoolExecutor cannot end a running evaluation"):
        at.optimize(lambda _: 1.0, box, budget=5, executor=threads, **option)


class Inline(Executor):
    def submit(self, fn, *args):
        future = Future()
        future.set_result(fn(*args))
        return future


def test_an_error_in_the_callback_loses_no_finished_result(box, ram_path):
    options = {"budget": 9, "executor": Inline(), "workers": 4, "store": ram_path / "run.db"}
    with pytest.raises(ZeroDivisionError):
        at.optimize(lambda _: 1.0, box, "de", callback=lambda _: 1 / 0, **options)
    assert at.load(options["store"]).evaluations == 4


def test_an_executor_of_unknown_size_needs_workers(box):
    with pytest.raises(ValueError, match="Pass workers="):
        at.optimize(lambda _: 1.0, box, budget=5, executor=Inline())
    assert at.optimize(lambda _: 1.0, box, budget=5, executor=Inline(), workers=2).evaluations == 5


def test_a_process_pool_takes_closures_and_odd_outcomes(box, pool, calls):
    def fun(trial, _):
        return {"f": trial.id, "lock": threading.Lock()}

    for _ in range(2):
        result = at.optimize(fun, box, budget=5, executor=pool, setup=lambda: calls.add(0))
        assert result.history.objective.tolist() == [0, 1, 2, 3, 4]
    assert len(calls.read()) == 2  # Once for each run.
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cannot be sent to a worker"):
        at.optimize(lambda _: lock.locked(), box, budget=5, executor=pool)


def test_a_broken_pool_ends_the_run_with_its_result(box, pool):
    with pytest.warns(UserWarning, match="The run has stopped"):
        result = at.optimize(lambda t: t.id < 2 or os._exit(1), box, budget=9, executor=pool)
    assert (result.evaluations, result.failures) == (2, 0)
    assert "BrokenProcessPool" in result.reason


def test_quick_failures_do_not_end_a_run_before_a_slow_success(box, threads, until):
    seen = []

    def fun(trial):
        seen.append(trial.id)
        if trial.x.any():
            return np.nan
        until(lambda: len(seen) > 3)
        time.sleep(0.2)
        return 1.0

    result = at.optimize(fun, box, "de", budget=30, executor=threads, give_up_after=3, x0=[0, 0])
    assert (result.evaluations, result.objective) == (30, 1.0)


def test_workers_without_a_licence_wait_for_one(box, threads):
    licence, refusals = threading.Lock(), []

    def fun(trial):
        if not licence.acquire(blocking=False):
            refusals.append(trial.id)
            return at.Failure("no licence", retry=True)
        time.sleep(0.05)
        licence.release()
        return 1.0

    result = at.optimize(fun, box, "de", budget=6, executor=threads)
    assert (result.evaluations, result.failures) == (6, 0)
    assert 0 < len(refusals) <= 6 * 4


def test_what_is_running_at_the_target_is_still_told(box, threads):
    seen = []

    def fun(trial):
        seen.append(trial.id)
        time.sleep(0.1 * bool(trial.id))
        return float(trial.id)

    stop = at.part("target", value=0)
    result = at.optimize(fun, box, "de", budget=99, executor=threads, stop=stop)
    assert "target" in result.reason
    assert sorted(result.history.id) == sorted(seen)


def test_an_asynchronous_run_does_not_wait_for_a_slow_trial(box, threads, until):
    seen = []

    def fun(trial):
        seen.append(trial.id)
        if trial.id == 12:
            until(lambda: len(seen) == 60)
        return float((trial.x**2).sum())

    de = at.Builder.like("de", population=8).asynchronous().build()
    result = at.optimize(fun, box, de, budget=60, seed=1, executor=threads)
    assert (result.evaluations, result.failures) == (60, 0)


@pytest.mark.parametrize("algorithm", at.registered("algorithm"))
def test_the_order_of_arrival_does_not_change_the_points(algorithm):
    class Reversing(Executor):
        """Holds tasks for a moment, and then finishes them backwards."""

        def __init__(self):
            self.held, self.lock = [], threading.Lock()

        def submit(self, fn, task):
            with self.lock:
                if not self.held:
                    threading.Timer(0.001, self.finish).start()
                self.held.append((future := Future(), fn(task)))
            return future

        def finish(self):
            with self.lock:
                while self.held:
                    future, outcome = self.held.pop()
                    future.set_result(outcome)

    def fun(trial):
        return float(np.round((trial.x**2).sum()))  # Plateaus, so that ties must be broken.

    problem = at.Problem.box([-2] * 3, [2] * 3)
    optimizer = at.Optimizer(problem, algorithm, budget=100, seed=1, workers=4)
    while batch := optimizer.ask():
        optimizer.tell(batch, [fun(trial) for trial in batch])
    history = at.optimize(
        fun, problem, algorithm, budget=100, seed=1, executor=Reversing(), workers=4
    ).history
    np.testing.assert_array_equal(history.x[np.argsort(history.id)], optimizer.history.x)
