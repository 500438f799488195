"""A store of each released format opens, whole. Never make the samples anew."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import attrs
import numpy as np
import pytest

import asktell as at
from asktell.store._journal import Journal, Row
from helpers import distinct, drive

GUESS = {"volume": 2.0, "tanks": 3, "bypass": False, "packing": "pall"}


def problem(limit=2):
    return at.Problem(
        [
            at.Real("volume", 1, 5, log=True, unit="m3"),
            at.Integer("tanks", 1, 4),
            at.Binary("bypass"),
            at.Real("split", 0, 1, size=2, when={"bypass": True}),
            at.Categorical("packing", ["pall", 0.5]),
        ],
        maximize="profit",
        constraints=[at.AtMost("level", limit, size=2)],
        known=lambda params: params["volume"] - 4,
    )


def simulate(trial):
    return {"profit": trial["volume"] / 10, "level": [1, trial["tanks"] / 2]}


@pytest.fixture
def sample(ram_path):
    return shutil.copy(Path(__file__).with_name("format-1.db"), ram_path)


def test_format_1_is_loaded(sample):
    result = at.load(sample)
    assert str(result.problem) == str(attrs.evolve(problem(), known=None))
    assert (result.evaluations, result.failures, result.seed, result.reason) == (10, 1, 1, None)
    added, guess, failed, *rest = result.history
    assert (added.source, added.outputs["log"], added.violation) == ("added", "old", 0.5)
    assert (guess.x.tolist(), guess.objective, guess.violation) == ([2, 3, 0, 0, 0, 0], 2, 0.5)
    assert (guess.outputs["curve"].tolist(), guess.outputs["pair"]) == ([0, 1, 2], (1, "a"))
    assert failed.cause == "no convergence"
    assert [row.objective for row in rest] == [row.params["volume"] / 10 for row in rest]
    assert (
        result.objective == result.archives["elite"].objective[0] == max(r.objective for r in rest)
    )


def test_format_1_is_resumed(sample):
    before = at.load(sample).history
    with pytest.warns(UserWarning, match="warm start"):
        optimizer = at.Optimizer(problem(), "de", budget=30, store=sample)
    with optimizer:
        assert len(optimizer.pending) == 1
        history = drive(optimizer, simulate).history
    assert history.x[:11].tolist() == before.x.tolist()
    assert len(history) == 31
    assert distinct(history.x)


def test_format_1_is_upgraded_by_the_first_write_or_not_at_all(sample):
    def state():
        with contextlib.closing(sqlite3.connect(sample)) as file:
            return file.execute("PRAGMA user_version").fetchone()[0], at.load(sample).evaluations

    with contextlib.closing(Journal(Path(sample))) as journal, pytest.raises(at.StoreError):
        journal.write([Row("tell", None)])  # Refused after the upgrade, in its transaction.
    assert state() == (1, 10)
    with pytest.warns(UserWarning, match="warm start"):
        at.Optimizer(problem(), "de", budget=30, store=sample).close()
    assert state() == (2, 10)


def seasons():
    return at.Problem(
        [at.Real("size", 0, 2, step=0.1), at.Real("share", 0, 1, size=2)],
        known="sum(share) = 1",
        minimize=at.Mean("cost"),
        constraints=[at.AtMost("heat", 4)],
        scenarios={"winter": {"ambient": -1}, "summer": {"ambient": 2.5}},
        noisy=True,
    )


def seasonal(trial):
    cost = trial["size"] + trial.seed % 7 / 10
    return {"cost": cost, "heat": trial["ambient"], "curve": np.arange(100.0) + trial.id}


@pytest.fixture
def sample_2(ram_path):
    """12 trials of version "a", with a retry and a recheck; then 8 of "b", and 2 pending."""
    return shutil.copy(Path(__file__).with_name("format-2.db"), ram_path)


def test_format_2_is_loaded(sample_2):
    result = at.load(sample_2)
    history = result.history
    assert result.problem == seasons()
    assert (result.evaluations, result.failures, len(result.pending)) == (21, 0, 2)
    assert history.superseded.tolist() == [True] * 12 + [False] * 8
    assert history.output("heat").tolist() == [
        -1 if s == "winter" else 2.5 for s in history.scenario
    ]
    costs = history.params["size"] + history.seed % 7 / 10 + ~history.superseded
    assert history.objective == pytest.approx(costs)
    assert [curve[99] for curve in history.output("curve")] == (history.id + 99).tolist()


def test_format_2_is_resumed(sample_2):
    with pytest.warns(UserWarning, match="warm start"):
        optimizer = at.Optimizer(seasons(), "pso", budget=60, store=sample_2, version="b")
    with optimizer:
        result = drive(optimizer, lambda trial: seasonal(trial) | {"cost": 1 + trial["size"]})
    assert result.confirmed
    assert result.history.superseded.sum() == 12
