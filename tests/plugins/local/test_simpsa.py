import numpy as np
import pytest
from scipy.optimize import minimize, rosen

import asktell as at
from asktell.testing import Rig

ONE_STEP = at.part("simplex-search", iterations=1)
# With f = 1, 2 and 3, the centre is (1, 0) and the reflection (1, -2).
TRIANGLE = {(0, 0): 1, (2, 0): 2, (1, 2): 3}


def heated(members, objective, violation=1e-9):
    return members.with_traits(temperature=[[objective, violation]] * len(members))


def test_the_start_steps_each_real_from_the_best_point_towards_its_further_bound(rig):
    members = rig([[9, 9, 9], [4, 1, -2]], integer=[False, True, False]).apply("simplex-start")
    assert members.x.tolist() == [[4, 1, -2], [-1, 1, -2], [4, 1, 3]]


@pytest.mark.parametrize(
    ("values", "simplex"),
    [
        ({(1, -2): 1.5}, [[0, 0], [2, 0], [1, -2]]),
        ({(1, -2): 0, (1, -4): -1}, [[0, 0], [2, 0], [1, -4]]),
        ({(1, -2): 0, (1, -4): 0.5}, [[0, 0], [2, 0], [1, -2]]),
        ({(1, -2): 2.5, (1, -1): 2.2}, [[0, 0], [2, 0], [1, -1]]),
        ({(1, -2): 4, (1, 1): 2.9}, [[0, 0], [2, 0], [1, 1]]),
        ({(1, -2): 4, (1, 1): 5, (1, 0): 7, (0.5, 1): 8}, [[0, 0], [1, 0], [0.5, 1]]),
    ],
    ids=["reflect", "expand", "expand in vain", "contract outside", "contract inside", "shrink"],
)
def test_one_step(rig, values, simplex):
    bench = rig([*TRIANGLE, (9, 9)], lambda x: {**TRIANGLE, **values, (9, 9): 9}[tuple(x)])
    assert bench.apply(ONE_STEP).x.tolist() == [*simplex, [9, 9]]
    assert list(map(tuple, np.concatenate(bench.batches))) == list(values)


def test_with_no_temperature_it_walks_the_path_of_scipys_adaptive_nelder_mead(rig):
    corners = np.random.default_rng(0).uniform(-1, 1, (6, 5))
    options = {"initial_simplex": corners, "adaptive": True, "maxiter": 61}
    theirs = minimize(rosen, corners[0], method="Nelder-Mead", options=options).final_simplex[0]
    ours = rig(corners, rosen).apply(at.part("simplex-search", iterations=60))
    assert ours.x[np.argsort(ours.f)] == pytest.approx(theirs)


def test_a_point_that_would_leave_the_box_lands_short_of_the_bound(rig):
    bench = rig([[9], [5]], lambda x: -x[0])
    bench.apply(ONE_STEP)
    assert 9 < bench.batches[0][0, 0] < 10


def test_new_points_have_the_integers_of_the_best_vertex(rig):
    bench = rig([[1, 1], [2, 5], [9, 9]], integer=[False, True])
    bench.apply(ONE_STEP)
    assert bench.batches[0].tolist() == [[0, 1]]


def test_a_collapsed_simplex_costs_nothing(rig):
    bench = rig([[1], [1 + 1e-9]])
    bench.apply("simplex-search")
    assert not bench.batches


@pytest.mark.parametrize(("heat", "climbs"), [(1e-9, False), (100, True)])
def test_only_a_hot_simplex_gives_up_its_best_vertex(rig, heat, climbs):
    bench = rig([[0], [1]])
    members = bench.apply(at.part("simplex-search", iterations=9), heated(bench.mates(), heat))
    assert (members.f.min() > 0) == climbs


def test_the_temperature_starts_at_the_spread_and_falls_geometrically(rig):
    # Above the least, f has the heights 1 to 19 and an outlier. The violations are 0 and 1 to 5.
    def outcome(x):
        return 1e30 if x[0] == 20 else x[0], [x[0] - 15]

    bench = rig(np.arange(21)[:, None], outcome, lower=0, upper=20, n_ineq=1, ineq_tol=0)
    part = at.part("annealing", heat=2, cooling=0.5)
    hot = bench.apply(part)
    assert hot.traits["temperature"].tolist() == [[21, 6]] * 21
    assert bench.apply(part, hot).traits["temperature"].tolist() == [[10.5, 3]] * 21
    assert not bench.batches


def test_a_few_members_are_filled_up_to_measure_the_spread_once(rig):
    bench = rig([[1], [2]])
    members = bench.apply("annealing", bench.apply("annealing"))
    assert members.x.tolist() == [[1], [2]]
    assert [len(batch) for batch in bench.batches] == [18]


def switch(outcome, on=0, **problem):
    """Two members with one real and one binary."""
    bench = Rig(
        outcome, at.Problem([at.Real("x", -10, 10), at.Binary("on")], minimize="f", **problem)
    )
    bench.populate([[0, on], [1, on]])
    return bench


def share_of_jumps(bench, members):
    part = at.part("integer-jump")
    return np.mean([bench.apply(part, members).x[0, 1] != members.x[0, 1] for _ in range(400)])


def test_all_members_jump_together_and_only_downhill_with_no_temperature():
    for on in (0, 1):
        bench = switch(lambda trial: trial["x"] - trial["on"], on)
        assert bench.apply("integer-jump").x.tolist() == [[0, 1], [1, 1]]
        assert rounds(bench) == [[[0, 1 - on], [1, 1 - on]]]


def rounds(bench):
    return [batch.tolist() for batch in bench.batches]


def test_a_jump_uphill_stands_as_often_as_metropolis_says():
    bench = switch(lambda trial: trial["x"] + 3 * trial["on"])
    share = share_of_jumps(bench, heated(bench.mates(), 2))
    assert share == pytest.approx(np.exp(-3 / 2), abs=0.06)


def test_a_violation_is_weighed_by_its_own_temperature():
    bench = switch(lambda trial: {"f": 0, "g": 5 * trial["on"]}, constraints=[at.AtMost("g", 0)])
    share = share_of_jumps(bench, heated(bench.mates(), 1e-9, violation=10))
    assert share == pytest.approx(np.exp(-5 / 10), abs=0.06)


def test_a_jump_is_judged_after_the_reals_have_settled():
    def moved_optimum(trial):
        return (trial["x"] - 5 * trial["on"]) ** 2 - trial["on"]

    assert switch(moved_optimum).apply("integer-jump").x[0, 1] == 0
    settling = at.part("integer-jump", settle=at.part("simplex-search", iterations=30))
    assert switch(moved_optimum).apply(settling).x[0] == pytest.approx([5, 1], abs=0.01)


def test_an_integer_mostly_takes_short_steps_and_a_category_any():
    def landings(variable, start):
        bench, part = (
            Rig(lambda trial: 0, at.Problem([variable], minimize="f")),
            at.part("integer-jump"),
        )
        bench.populate([[start]])
        return np.array([bench.apply(part).x[0, 0] for _ in range(400)])

    steps = landings(at.Integer("n", -50, 49), -50) + 50
    assert steps.min() == 1
    assert steps.max() > 80
    assert np.mean(steps < 10) == pytest.approx(0.5, abs=0.08)
    choices = landings(at.Categorical("c", list("abcde")), 1).astype(int)
    assert np.bincount(choices) / 400 == pytest.approx([0.25, 0, 0.25, 0.25, 0.25], abs=0.07)
