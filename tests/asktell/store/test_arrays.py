"""Long outputs are kept as bytes, and read only when they are wanted."""

import pickle
import tracemalloc

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, drive

CURVE = np.linspace(0, 1, 300)


def stored(path, extra, count=3):
    with at.Optimizer(cube(2), "de", budget=count, seed=1, store=path) as optimizer:
        drive(optimizer, lambda trial: {"f": bowl(trial), "curve": extra(trial)})
    return path


@pytest.mark.parametrize(
    "value",
    [
        CURVE,
        CURVE.astype(">f4").reshape(3, -1).T,
        CURVE.tolist(),
        list(range(100)),
        [2**70, *range(100)],
        [2**60 + 1, *CURVE.tolist()],
        [True, *range(100)],
        tuple(CURVE.tolist()),
        CURVE.reshape(-1, 2).tolist(),
        [[1.0], *CURVE.reshape(-1, 2).tolist()],
        {"time": CURVE.tolist(), "name": "tank"},
    ],
    ids=range(11),
)
def test_an_output_comes_back_as_it_was_told(value, ram_path):
    found = at.load(stored(ram_path / "run.db", lambda _: value)).outputs["curve"]
    assert type(found) is type(value)
    if isinstance(value, np.ndarray):
        assert (found.dtype, found.tolist()) == (value.dtype, value.tolist())
    else:
        assert repr(found) == repr(value)


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist])
def test_trajectories_take_the_room_of_their_numbers_and_no_memory(form, ram_path):
    numbers = 100 * 10_000 * 8
    store = stored(ram_path / "run.db", lambda t: form(t.x[0] + np.arange(10_000)), count=100)
    assert store.stat().st_size < 1.1 * numbers
    at.load(store)
    tracemalloc.start()
    result = at.load(store)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < numbers / 5
    assert [each[0] for each in result.history.outputs["curve"]] == result.history.x[:, 0].tolist()


def test_a_pickled_result_needs_no_store(ram_path):
    store = stored(ram_path / "run.db", lambda trial: CURVE + trial.id)
    kept = pickle.dumps(at.load(store))
    store.unlink()
    assert pickle.loads(kept).history[2].outputs["curve"].tolist() == (CURVE + 2).tolist()


def test_a_trajectory_can_become_a_constraint(ram_path):
    store = stored(ram_path / "run.db", lambda trial: CURVE + trial.id)
    limit = at.AtMost("curve", 2.5, size=len(CURVE))
    problem = at.Problem(cube(2).variables, minimize="f", constraints=[limit])
    assert at.load(store, problem).history.feasible.tolist() == [True, True, False]
