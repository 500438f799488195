"""Failures that are retried, rechecks, and a simulator that has changed."""

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, distinct, drive

ALGORITHMS = ["de", "auto", at.algorithm("auto", asynchronous=True)]


def opened(store, algorithm="de", budget=40, **options):
    return at.Optimizer(cube(2), algorithm, budget=budget, seed=1, store=store, **options)


def full_disk(trial):
    return bowl(trial) if trial.id < 5 else at.Failure("disk full" if trial.id % 2 else "diverged")


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=["de", "auto", "asynchronous"])
def test_retried_failures_are_refunded_and_run_again_after_a_resume(algorithm, ram_path):
    with opened(store := ram_path / "run.db", algorithm) as optimizer:
        before = drive(optimizer, full_disk).history
        ids = optimizer.retry(cause="disk")
        assert ids == list(range(5, 40, 2))
        assert (optimizer.evaluations, optimizer.failures, optimizer.done) == (22, 17, False)
    assert at.load(store).evaluations == len(at.load(store).history) == 22
    with opened(store, algorithm) as optimizer:
        result = drive(optimizer, bowl)
    assert result.history.id[22:].tolist() == ids
    assert result.history.x[22:].tolist() == before.x[ids].tolist()
    assert (result.evaluations, result.failures) == (40, 17)
    assert at.load(store).history.to_pandas().equals(result.history.to_pandas())
    assert before.failed.sum() == 35  # A history that was read earlier stays as it was.


def test_retried_trials_stay_in_line_through_a_warm_start(ram_path):
    with opened(store := ram_path / "run.db") as optimizer:
        drive(optimizer, full_disk)
        assert optimizer.retry([9, 6]) == [6, 9]
    with pytest.warns(UserWarning, match="warm start"), opened(store, "pso") as optimizer:
        assert optimizer.ask().id.tolist() == [6, 9]


def test_only_failed_trials_can_be_retried():
    optimizer = opened(None)
    optimizer.add([1, 1], at.Failure())
    drive(optimizer, full_disk, 8)
    for wrong in 0, 2, 99:
        with pytest.raises(ValueError, match=f"not {wrong}. These failed: 5, 6, 7, 8"):
            optimizer.retry([5, wrong])
    assert optimizer.retry(cause="licence") == []
    assert optimizer.retry() == [5, 6, 7, 8]


def test_a_recheck_costs_an_evaluation_only_if_it_works(ram_path):
    with opened(store := ram_path / "run.db", budget=10) as optimizer:
        assert optimizer.recheck() is None
        best = drive(optimizer, bowl, 7).x
        optimizer.tell(optimizer.recheck(), at.Failure("no licence"))
        assert (optimizer.evaluations, optimizer.failures) == (7, 0)
        trial = optimizer.recheck()
        assert trial.x.tolist() == best.tolist()
        optimizer.tell(trial, bowl(trial))
    with opened(store, budget=10) as optimizer:
        for result in drive(optimizer, bowl), at.load(store):
            assert (result.evaluations, len(result.history)) == (10, 9)
            assert distinct(result.history.x)
        assert optimizer.recheck() is None


def dearer(trial):
    return bowl(trial) + 10


def run(store, version, fun, budget, algorithm="de"):
    with opened(store, algorithm, budget, version=version) as optimizer:
        return drive(optimizer, fun)


def test_a_change_that_alters_no_output_costs_one_simulation(ram_path):
    run(store := ram_path / "run.db", "a", bowl, 30)
    assert len(run(store, "b", bowl, 40).history) == 39
    for version, budget in ("b", 45), ("a", 50), (None, 55):
        assert len(run(store, version, bowl, budget).history) == budget - 1


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=["de", "auto", "asynchronous"])
def test_results_of_another_model_are_kept_and_never_best(algorithm, ram_path):
    old = run(store := ram_path / "run.db", "a", bowl, 30, algorithm)
    with pytest.warns(UserWarning, match="simulator has changed.* 30 earlier results"):
        run(store, "b", dearer, 50, algorithm)
    for result in run(store, "b", dearer, 60, algorithm), at.load(store):
        history = result.history
        assert result.objective >= 10 > old.objective
        assert history.superseded.tolist() == [True] * 30 + [False] * 30
        assert history.objective[:30].tolist() == old.history.objective.tolist()
        assert not history.feasible[:30].any()
        assert history.x[30].tolist() == old.x.tolist()
    page = result.report(ram_path / "report.html").read_text(encoding="utf-8")
    assert f"{result.objective:.4g}"[:4] in page
    assert f"{old.objective:.6g}" not in page
    assert run(store, "a", bowl, 60, algorithm).objective == old.objective


@pytest.mark.parametrize("version", ["mended", "typo"], ids=["slip", "outage"])
def test_a_version_that_fails_at_first_loses_nothing(version, ram_path):
    old = run(store := ram_path / "run.db", "a", bowl, 30)
    with pytest.warns(UserWarning, match="simulator has changed"):
        assert run(store, "typo", lambda _: at.Failure("syntax"), 33).x is None
    mended = run(store, version, bowl, 34)
    assert mended.objective == at.load(store).objective == old.objective
    assert mended.history.superseded.tolist() == [False] * 30 + [True] * 3


def test_a_change_that_cannot_be_checked_is_said(ram_path):
    run(store := ram_path / "run.db", "a", bowl, 30)
    with pytest.warns(UserWarning, match="Raise the budget"):
        assert "not checked" in run(store, "b", dearer, 30).reason


def test_nothing_else_is_handed_out_until_the_change_is_checked(ram_path):
    with opened(store := ram_path / "run.db", budget=12, version=1) as optimizer:
        drive(optimizer, bowl, 9)
        assert len(optimizer.ask()) == 3
    for _ in range(2):  # The first is left with its recheck pending.
        with opened(store, budget=12, version=2) as optimizer:
            (trial,) = optimizer.ask()
            assert not optimizer.ask()
    with opened(store, budget=12, version=2) as optimizer:
        optimizer.tell(optimizer.ask()[0], at.Failure("no licence", retry=True))
        result = drive(optimizer, bowl)
    assert np.count_nonzero((result.history.x == trial.x).all(axis=1)) == 1
    assert (result.evaluations, len(result.history)) == (12, 11)
