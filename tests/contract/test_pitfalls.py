"""Faults that users of other optimizers have met. Every registered algorithm inherits these."""

import pickle
import random
import time

import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, affordable, bowl, cube, distinct, drive, failing, solve

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)


def test_a_batch_may_be_asked_and_told_in_pieces(algorithm):
    optimizer = at.Optimizer(cube(3), algorithm, budget=100, seed=1)
    while batch := optimizer.ask(12):
        assert len(batch) <= 12
        optimizer.tell(batch, [bowl(trial) for trial in batch])
    whole = solve(bowl, cube(3), algorithm)
    assert np.array_equal(optimizer.history.x, whole.history.x)


def test_several_asks_may_be_open_and_told_in_any_order(algorithm):
    optimizer = at.Optimizer(cube(3), algorithm, budget=100, seed=1)
    while not optimizer.done:
        first, second = optimizer.ask(3), optimizer.ask(3)
        assert first
        optimizer.tell(second, [bowl(trial) for trial in second])
        assert optimizer.pending == first
        optimizer.tell(first, [bowl(trial) for trial in first])
    history = optimizer.history
    whole = solve(bowl, cube(3), algorithm)
    assert np.array_equal(history.x[np.argsort(history.id)], whole.history.x)


def test_old_results_count_for_the_best_and_are_not_run_again(algorithm):
    problem = at.Problem.box([0, 0], [7, 7], integer=[True, True])
    old = [(a, b) for a in range(5) for b in range(4)]
    optimizer = at.Optimizer(problem, algorithm, budget=20, seed=1)
    for a, b in old:
        optimizer.add([a, b], (a - 2) ** 2 + (b - 1) ** 2 - 100.0)
    result = drive(optimizer, bowl)
    assert (result.x.tolist(), result.objective) == ([2, 1], -100)
    assert distinct(result.history.x)
    assert len(result.history) == 20 + result.evaluations > 20


def test_old_results_steer_the_search(algorithm):
    def path(sign):
        optimizer = at.Optimizer(cube(2), algorithm, budget=affordable(algorithm, 300), seed=1)
        for x in np.random.default_rng(0).uniform(-5, 5, (20, 2)):
            optimizer.add(x, sign * x[0] - 100)
        return drive(optimizer, bowl).history.x

    assert not np.array_equal(path(1), path(-1))


def test_ids_are_unique_and_stable(algorithm):
    seen = {}
    result = solve(lambda t: seen.setdefault(t.id, bowl(t)), cube(2), algorithm, workers=4)
    assert len(seen) == 100
    assert dict(zip(result.history.id, result.history.objective, strict=True)) == seen


def test_a_failed_point_never_ranks_above_a_finite_one(algorithm):
    result = solve(failing(bowl, 3), cube(3), algorithm, budget=200)
    assert 30 < result.failures < 110
    assert result.objective == np.nanmin(result.history.objective)


def test_a_run_of_nothing_but_failures_says_so(algorithm):
    result = solve(lambda _: np.nan, cube(3), algorithm)
    assert 0 < result.failures == result.evaluations <= 100
    assert (result.x, result.objective, result.feasible) == (None, None, False)
    assert "all evaluations failed" in result.reason


def test_a_trial_may_fail_or_be_withdrawn(algorithm):
    optimizer = at.Optimizer(cube(2), algorithm, budget=30, seed=1)
    optimizer.tell(optimizer.ask(1)[0], at.Failure("no convergence"))
    (lost,) = optimizer.ask(1)
    optimizer.tell(lost, at.Failure("job lost", retry=True))
    assert not optimizer.pending
    result = drive(optimizer, bowl)
    assert (result.evaluations, result.failures) == (30, 1)
    assert (result.history.cause[0], result.history.id[1]) == ("no convergence", lost.id)


def test_a_fixed_variable_is_passed_exactly(algorithm):
    result = solve(bowl, at.Problem.box([-5, 2], [5, 2]), algorithm)
    assert set(result.history.x[:, 1]) == {2}
    alone = solve(lambda t: bowl(t) + (2 - 1.3) ** 2, cube(1), algorithm)
    assert np.array_equal(result.history.x[:, 0], alone.history.x[:, 0])


def test_a_small_space_is_used_up(algorithm):
    problem = at.Problem([at.Integer("a", 0, 2), at.Categorical("b", [*"xyz"])], minimize="f")
    result = solve(bowl, problem, algorithm)
    assert result.evaluations <= 9
    assert distinct(result.history.x)
    assert "used up" in result.reason


def test_only_a_noisy_problem_repeats_points(algorithm):
    noise = np.random.default_rng(0)
    problem = at.Problem.box([0, 0], [2, 2], integer=[True, True], noisy=True)
    result = solve(lambda t: bowl(t) + noise.normal(), problem, algorithm)
    assert result.evaluations == 100


def test_choices_keep_their_types(algorithm):
    problem = at.Problem([at.Categorical("step", [0.5, "auto"]), at.Real("a", 0, 1)], minimize="f")
    seen = set()

    def fun(trial):
        seen.add(trial["step"])
        return trial["a"] + (trial["step"] == "auto")

    assert type(solve(fun, problem, algorithm).params["step"]) is float
    assert seen == {0.5, "auto"}


def test_feasible_beats_infeasible(algorithm):
    problem = at.Problem.box([0] * 3, [1] * 3, integer=[True] * 3, n_ineq=1, maximize=True)
    result = solve(lambda t: (t.x.sum(), [t.x[2]]), problem, algorithm)
    assert (result.x.tolist(), result.objective, result.feasible) == ([1, 1, 0], 2, True)


def test_without_a_feasible_point_the_least_violation_is_reported(algorithm):
    result = solve(lambda t: (t.x[0], [1 + t.x[0] ** 2]), cube(1, n_ineq=1), algorithm)
    assert not result.feasible
    assert result.violation == result.violations["g"] == result.history.violation.min() >= 1
    assert result.violation == 1 + result.x[0] ** 2


def test_an_equality_is_met_or_flagged(algorithm):
    problem = cube(3, n_eq=1, eq_tol=0.05)
    result = solve(lambda t: (t.x[0] - t.x[2], [], [t.x[0] - t.x[2]]), problem, algorithm)
    x = result.history.x
    assert np.array_equal(result.history.feasible, abs(x[:, 0] - x[:, 2]) <= 0.05)
    assert result.feasible == result.history.feasible.any()


@pytest.mark.parametrize(("options", "feasible"), [({}, True), ({"ineq_tol": 0}, False)])
def test_one_tolerance_decides_feasibility(algorithm, options, feasible):
    problem = cube(1, n_ineq=1, **options)
    assert solve(lambda t: (bowl(t), [1e-15]), problem, algorithm, budget=10).feasible is feasible


def test_the_budget_is_exact_and_each_call_is_a_new_point_within_the_bounds(algorithm):
    calls = []

    def slope(trial):
        calls.append(trial.x)
        return trial.x.sum(), [trial.x[0] - trial.x[1]]

    result = solve(failing(slope, 10), cube(3, n_ineq=1), algorithm, budget=137)
    assert len(calls) + result.failures == result.evaluations == 137
    assert distinct(result.history.x)
    assert abs(result.history.x).max() <= 5


def test_a_time_limit_ends_the_run(algorithm, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def slow(trial):
        now[0] += 1
        return bowl(trial)

    clock = at.part("time-limit", seconds=7.5)
    result = drive(at.Optimizer(cube(2), algorithm, budget=100, seed=1, stop=clock), slow)
    assert result.evaluations == 8
    assert "time limit" in result.reason


def test_a_guess_is_evaluated_first(algorithm):
    result = solve(bowl, cube(2), algorithm, budget=10, x0=[1.3, 1.3])
    assert result.history.x[0].tolist() == result.x.tolist() == [1.3, 1.3]
    assert result.history.source[0] == "x0"


def test_maximizing_is_minimizing_the_opposite(algorithm):
    low = solve(bowl, cube(2), algorithm)
    high = solve(lambda t: -bowl(t), cube(2, maximize=True), algorithm)
    assert np.array_equal(low.history.x, high.history.x)
    assert high.objective == -low.objective < 0


def test_the_global_random_state_is_left_alone(algorithm):
    def state():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = state()
    solve(bowl, cube(2), algorithm, seed=None)
    assert state() == before


def test_an_objective_that_reseeds_or_overwrites_its_x_changes_nothing(algorithm):
    def vandal(trial):
        value = bowl(trial)
        np.random.seed(0)  # noqa: NPY002
        random.seed(0)
        trial.x[:] = 99
        trial.params["x0"] = 99
        return value

    history = solve(vandal, cube(2), algorithm).history
    assert np.array_equal(history.x, solve(bowl, cube(2), algorithm).history.x)
