"""What release 0.1.0 wrote still runs. Never make these samples anew."""

import json
import shutil
import warnings
from pathlib import Path

import pytest

import asktell as at
from helpers import bowl, cube, distinct, drive, solve

HERE = Path(__file__).parent
PROBLEM = cube(3, n_ineq=1)
SETTINGS = {"budget": 200, "seed": 1, "workers": 2, "x0": [0, 0, 0]}


def simulate(trial):
    return bowl(trial), [trial.x[0] + trial.x[1] - 2]


def old_auto():
    return at.Algorithm.from_recipe(json.loads((HERE / "auto.json").read_text()))


def test_the_recipe_of_auto_still_solves():
    assert solve(simulate, PROBLEM, old_auto(), budget=200).objective == pytest.approx(0.18, 1e-4)


@pytest.mark.parametrize("algorithm", [lambda: "auto", old_auto], ids=["name", "recipe"])
def test_a_store_of_auto_goes_on_from_mid_run(algorithm, ram_path):
    store = shutil.copy(HERE / "auto.db", ram_path)
    before = at.load(store).history
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Resuming auto.db")
        optimizer = at.Optimizer(PROBLEM, algorithm(), store=store, **SETTINGS)
    with optimizer:
        assert len(optimizer.pending) == 1
        result = drive(optimizer, simulate)
    assert result.history[:60].to_pandas().equals(before.to_pandas())
    assert result.evaluations == len(at.load(store).history) == 200
    assert distinct(result.history.x)


@pytest.mark.parametrize("name", ["de", "ga"])  # A part of ga has gained an option since.
def test_a_store_of_an_unchanged_algorithm_goes_on_exactly(name, ram_path):
    store = shutil.copy(HERE / f"{name}.db", ram_path)
    stored, undisturbed = at.load(store).history.x, solve(simulate, PROBLEM, name, **SETTINGS)
    assert stored == pytest.approx(undisturbed.history.x[: len(stored)])
    if (stored != undisturbed.history.x[: len(stored)]).any():
        pytest.skip("this processor or NumPy rounds otherwise than the one that wrote the sample")
    with at.Optimizer(PROBLEM, name, store=store, **SETTINGS) as optimizer:
        resumed = drive(optimizer, simulate)
    assert resumed.history.x == pytest.approx(undisturbed.history.x)
