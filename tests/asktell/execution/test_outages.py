"""A design is blamed only for what it caused."""

import errno
import itertools
import os
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import asktell as at
from asktell.execution import _triage
from platforms import only_posix

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")
noticed = pytest.mark.filterwarnings("ignore:A design that worked")

BREAKS = {
    "exception": lambda: 1 / 0,
    "failure": lambda: at.Failure("exit code 1"),
    "nan": lambda: np.nan,
    "malformed": lambda: "text",
}


@pytest.fixture(autouse=True)
def brief_waits(monkeypatch):
    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (0.2, 0.2))


def sphere(trials):
    return (trials.x**2).sum(axis=-1)


def breaking(after, until=np.inf, how=BREAKS["exception"]):
    """Works for so many calls, and again from call `until` on."""
    count = itertools.count()
    return lambda trial: how() if after <= next(count) < until else sphere(trial)


@pytest.fixture
def run(box, ram_path):
    def go(fun, algorithm="de", budget=60, workers=None, **options):
        options |= {"budget": budget, "seed": 1, "store": ram_path / "run.db"}
        if workers is None:
            return at.optimize(fun, box, algorithm, **options)
        with ThreadPoolExecutor(workers) as threads:
            return at.optimize(fun, box, algorithm, executor=threads, **options)

    return go


@pytest.mark.parametrize("workers", [None, 4])
@pytest.mark.parametrize("algorithm", ["de", "auto"])
@pytest.mark.parametrize("how", BREAKS)
def test_an_outage_costs_nothing_and_the_study_resumes(run, how, algorithm, workers):
    with pytest.warns(UserWarning, match="A design that worked before now fails"):
        result = run(breaking(7, how=BREAKS[how]), algorithm, workers=workers)
    assert result.reason.startswith("gave up in an outage")
    assert (result.evaluations, len(result.history), result.failures) == (7, 7, 0)
    result = run(sphere, algorithm, workers=workers)
    assert (result.evaluations, len(result.history), result.failures) == (60, 60, 0)


@noticed
def test_the_reason_has_the_cause(run):
    assert run(breaking(1)).reason.endswith("ZeroDivisionError: division by zero")


@noticed
@pytest.mark.parametrize("until", range(13, 19))
def test_the_run_goes_on_when_the_outage_ends(run, until, monkeypatch):
    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (60, 60))
    result = run(breaking(7, until))
    assert (result.reason, result.failures) == ("the budget is spent", 0)
    assert len(result.history) >= 59  # If it ends just before a recheck, that counts.


@noticed
@pytest.mark.parametrize("workers", [None, 4, 20])
@pytest.mark.parametrize("left", [4, 5, 9])
def test_an_outage_in_the_last_trials_is_noticed(run, left, workers):
    result = run(breaking(40 - left), budget=40, workers=workers)
    assert result.reason.startswith("gave up in an outage")
    assert (result.evaluations, result.failures) == (40 - left, 0)


@noticed
def test_an_outage_that_ends_the_search_is_noticed(run):
    result = run(
        breaking(1), at.algorithm("de", population=5), stop=at.part("evaluations", count=5)
    )
    assert (result.evaluations, result.failures) == (1, 0)


@noticed
def test_an_outage_of_a_vectorized_function(run):
    result = run(breaking(2), vectorized=True, budget=200)
    assert result.reason.startswith("gave up in an outage")
    assert result.failures == 0 < result.evaluations


@noticed
def test_a_slow_success_from_before_the_outage_clears_nobody(run):
    failed, slow = threading.Semaphore(0), threading.Event()

    def fun(trial):
        if trial.id == 1:
            failed.acquire(), failed.acquire(), failed.acquire()
        if trial.id < 2 and not slow.is_set():
            return sphere(trial)
        failed.release()
        if trial.id == 5:
            slow.wait(60)
        return at.Failure("no licence")

    def callback(optimizer):
        if optimizer.evaluations - optimizer.failures == 2:
            slow.set()

    assert run(fun, workers=2, callback=callback).failures == 0


@noticed
def test_failures_from_before_a_kill_are_taken_back_too(run):
    def fun(trial):
        if trial.id == 10:
            raise KeyboardInterrupt
        return sphere(trial) if trial.id < 7 else np.nan

    assert run(fun).failures == 3
    assert run(breaking(0)).failures == 0


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("algorithm", ["de", "auto"])
def test_a_simulator_that_fails_over_most_of_the_box_is_no_outage(box, algorithm, seed):
    calls = []

    def fun(trial):
        calls.append(trial.id)
        return sphere(trial) if abs(trial.x - 0.5).max() < 0.2 else np.nan

    result = at.optimize(fun, box, algorithm, budget=200, seed=seed, x0=[0.6, 0.6])
    assert (result.evaluations, len(calls)) == (200, 200)
    assert 195 <= len(result.history) == len(np.unique(result.history.x, axis=0))
    assert result.failures > 5


def test_failures_that_await_the_recheck_are_told_if_it_works(run):
    calls = []

    def fun(trial):
        calls.append(trial.id)
        time.sleep(0.2 * (trial.id >= 20))
        return sphere(trial) if trial.x.tolist() == [0, 0] else at.Failure("diverged")

    result = run(fun, budget=18, workers=3, x0=[0, 0])
    assert result.reason == "the budget is spent"
    assert result.failures == len(result.history) - 1 >= 14


def full_disk():
    try:
        raise OSError(errno.ENOSPC, "No space left on device")
    except OSError as error:
        raise RuntimeError("cannot save") from error


def terminated():
    raise subprocess.CalledProcessError(-signal.SIGTERM, "solver")


@pytest.mark.parametrize("how", [full_disk, terminated, lambda: subprocess.run("no-such-solver")])
def test_the_machines_errors_are_withdrawn_even_before_any_success(run, how):
    result = run(breaking(0, 3, how))
    assert (len(result.history), result.failures) == (60, 0)


def test_a_missing_output_file_is_the_designs(run):
    assert run(breaking(2, 3, lambda: os.stat("no-such-output"))).failures == 1


def test_withdrawals_after_a_success_are_waited_out(run, monkeypatch):
    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (60, 60))
    back, calls = time.monotonic() + 1, []

    def fun(trial):
        calls.append(trial.id)
        lacking = trial.id and time.monotonic() < back
        return at.Failure("no licence", retry=True) if lacking else sphere(trial)

    result = run(fun)
    assert (len(result.history), result.failures) == (60, 0)
    assert len(calls) < 75


def test_endless_withdrawals_blame_nobody(run):
    result = run(breaking(7, how=lambda: at.Failure("no licence", retry=True)), workers=3)
    assert (result.evaluations, result.failures) == (7, 0)
    assert "withdrawals in a row" in result.reason


@pytest.mark.parametrize("workers", [None, 3])
def test_a_design_that_is_always_withdrawn_fails_in_the_end(run, workers):
    def fun(trial):
        return at.Failure("disk full", retry=True) if trial.id in (5, 9) else sphere(trial)

    result = run(fun, workers=workers)
    assert result.reason == "the budget is spent"
    assert sorted(result.history.id[result.history.failed]) == [5, 9]


@only_posix
def test_a_design_that_always_kills_its_worker_fails_in_the_end(box, calls):
    def fun(trial):
        calls.add(trial.id)
        return os.kill(os.getpid(), signal.SIGTERM) if trial.id == 1 else 1.0

    with pytest.warns(UserWarning, match="Trial 1 is run again"):
        assert at.optimize(fun, box, "de", budget=3, workers=1).failures == 1
    assert calls.read() == [0, 1, 1, 1, 1, 2]


class Model:
    def __init__(self, version, offset=0):
        self.version, self.offset, self.calls = version, offset, 0

    def __call__(self, trial):
        self.calls += 1
        return sphere(trial) + self.offset


def test_a_change_that_alters_no_output_costs_one_simulation(run):
    run(Model("1"), budget=20)
    assert len(run(Model("1"), budget=30).history) == 30
    assert len(run(model := Model("2"), budget=40).history) == 39
    assert model.calls == 10


@pytest.mark.parametrize("workers", [None, 4])
def test_another_models_results_never_count_as_the_best(run, workers):
    run(sphere, budget=20, version="1", workers=workers)
    with pytest.warns(UserWarning, match="The simulator has changed"):
        result = run(Model("1", offset=1), budget=40, version="2", workers=workers)
    assert result.objective >= 1
    assert len(result.history) == 40


@pytest.mark.filterwarnings("ignore:The simulator has changed")
def test_a_new_model_that_fails_near_the_old_best_is_no_outage(run):
    run(sphere, budget=40, version="1")
    result = run(breaking(0, 9), budget=80, version="2")
    assert (result.reason, result.failures) == ("the budget is spent", 9)
