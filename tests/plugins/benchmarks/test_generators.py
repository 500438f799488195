import itertools
from types import SimpleNamespace

import numpy as np
import pytest

import asktell as at


def simulate(benchmark, x):
    return benchmark.simulate(SimpleNamespace(x=np.array(x, dtype=float)))


def test_one_peak_gives_the_share_of_wrong_bits():
    benchmark = at.create("problem", "peaks", variables=10, peaks=1)
    x = np.array([benchmark.solution] * 3)
    x[1, :3] = 1 - x[1, :3]
    x[2] = 1 - x[2]
    assert simulate(benchmark, x).tolist() == [0, 0.3, 1]


def test_every_peak_is_an_optimum():
    benchmark = at.create("problem", "peaks", variables=12, peaks=5)
    assert (simulate(benchmark, list(itertools.product([0, 1], repeat=12))) == 0).sum() == 5


def test_states_differ_by_one_however_far_apart():
    benchmark = at.create("problem", "state-peaks", variables=6, peaks=1, states=9)
    moved = [(benchmark.solution + np.array([n, n, 0, 0, 0, 0]) - 1) % 9 + 1 for n in (0, 1, 5)]
    assert simulate(benchmark, moved).tolist() == [0, 2, 2]


def test_the_limit_counts_state_3_and_the_peaks_keep_to_it():
    benchmark = at.create("problem", "state-peaks", limit=4)
    assert benchmark.problem.known({"x": np.array([3] * 10 + [1, 2] * 45)}) == 6
    assert benchmark.problem.known({"x": benchmark.solution}) == 0
    assert simulate(benchmark, [benchmark.solution, [3] * 100]).tolist() == [0, 96]


def test_each_clause_fails_for_one_assignment_of_its_literals():
    benchmark = at.create("problem", "l-sat", variables=8, clauses=30, literals=3)
    shares = simulate(benchmark, list(itertools.product([0, 1], repeat=8)))
    assert shares.mean() == pytest.approx(1 / 8)
    assert shares.min() < 1 / 8


@pytest.mark.parametrize("name", ["peaks", "state-peaks", "l-sat"])
def test_the_seed_picks_the_problem_and_is_no_hint_to_a_solver(name):
    x = np.random.default_rng(1).integers(2, size=(20, 100))
    first, again, other = (simulate(at.create("problem", name, seed=s), x) for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
    assert first.min() > 0


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("peaks", {"peaks": 0}, "peaks must be an integer of at least 1"),
        ("state-peaks", {"states": 2, "limit": 1}, "needs states >= 3"),
        ("l-sat", {"variables": 2}, "literals must be at most variables"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        at.create("problem", name, **options)
