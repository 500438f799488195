import numpy as np
import pytest

import asktell as at


def shares(selector, made, count):
    pool = made.run.population
    return np.bincount(selector.select(pool, count, made.run), minlength=len(pool)) / count


@pytest.mark.parametrize(
    ("x", "pressure", "due"),
    [
        ([3, 1, 5, 2, 4], 2, [2, 4, 0, 3, 1]),
        ([3, 1, 5, 2, 4], 1, [2, 2, 2, 2, 2]),
        ([1, -1, 2, 3, -3], 2, [3.5, 3.5, 2, 0.5, 0.5]),
        ([7], 2, [10]),
    ],
)
def test_the_wheel_gives_each_rank_its_due_exactly(rig, x, pressure, due):
    selector = at.part("stochastic-universal", pressure=pressure)
    for seed in range(5):
        assert 10 * shares(selector, rig(np.c_[x], seed=seed), 20) == pytest.approx(due)


def test_a_poor_niche_loses_nothing_to_a_good_one(rig):
    made = rig(np.c_[[0, 0.1, 9, 9.1]])
    found = shares(at.part("niching-tournament", radius=0.1, tries=1.0), made, 20_000)
    met = 1 - (2 / 3) ** 4  # The chance of drawing the one neighbour in four tries.
    assert found == pytest.approx(np.array([1 + met, 1 - met] * 2) / 4, abs=0.015)


@pytest.mark.parametrize("unit", [1e-3, 1e3])
@pytest.mark.parametrize(("radius", "share"), [(0.35, 0.5), (0.36, 1)])
def test_the_niche_distance_is_a_root_mean_square_in_any_unit(rig, unit, radius, share):
    made = rig([[0, 0], [0.3, 0.4 * unit]], lower=0, upper=[1, unit])  # sqrt(0.25 / 2) apart.
    found = shares(at.part("niching-tournament", radius=radius), made, 2000)
    assert found[0] == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize(
    ("offspring", "keep", "survivors"),
    [
        ([8, 9], 1, [2, 8, 1, 9]),
        ([6, 9, 8, 7], 1, [6, 7, 1, 8]),
        ([6, 9, 8, 7], 0, [7, 8, 6, 9]),
        ([0, 9], 4, [0, 1, 2, 3]),
        ([], 1, [1, 2, 3, 4]),
    ],
)
def test_offspring_replace_the_worst_but_not_the_elite(rig, offspring, keep, survivors):
    made = rig(np.c_[[2, 3, 1, 4]])
    pool = made.run.population + made.finish(made.run.evaluate(np.c_[offspring]))
    rows = at.part("elitist", keep=keep).select(pool, 4, made.run)
    assert pool.x[rows].ravel().tolist() == survivors
