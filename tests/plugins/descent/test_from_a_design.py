"""A descent from the user's design, by `auto` and by `sqp` alone."""

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve

BOTH = pytest.mark.parametrize("algorithm", ["auto", "multistart-sqp"])


def rosenbrock(trial):
    x = trial.x
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


@BOTH
@pytest.mark.parametrize("width", [1e6, 1e10])
def test_the_width_of_the_bounds_does_not_matter(algorithm, width):
    problem = at.Problem.box([-width] * 2, [width] * 2)
    assert solve(rosenbrock, problem, algorithm, budget=150, x0=[-1.2, 1]).objective < 1e-6


def test_x0_gets_the_first_descent_even_where_other_points_are_better():
    def well(trial):
        return min(100 * float(np.square(trial.x - 4).sum()) - 10, trial.x[0])

    result = solve(well, cube(3), "auto", budget=120, x0=[3.8, 3.8, 3.8], workers=4)
    assert result.history.objective[1:4].min() < result.history.objective[0]
    assert result.objective == pytest.approx(-10)


def test_the_first_steps_stay_near_x0():
    x0 = np.array([2.0, 0.02, 300])
    problem = at.Problem.box([-1e5] * 3, [1e5] * 3)
    result = solve(lambda t: np.square(t.x / x0 - 1.2).sum(), problem, "auto", budget=8, x0=x0)
    assert abs(result.history.x / x0 - 1).max() < 1.5


@BOTH
def test_a_simulator_that_works_only_near_x0(algorithm):
    def outcome(trial):
        return bowl(trial) if np.linalg.norm(trial.x - 3) < 1e-3 else at.Failure("diverged")

    result = solve(outcome, cube(3), algorithm, budget=150, x0=[3, 3, 3])
    most = 3 * 1.7**2 - (np.sqrt(3) * 1.7 - 1e-3) ** 2
    assert 3 * 1.7**2 - result.objective > 0.8 * most


@BOTH
def test_a_rounded_objective_beside_an_output_that_still_moves(algorithm):
    def outcome(trial):
        return float(f"{100 + bowl(trial):.4g}"), [trial.x.sum() - 20]

    result = solve(outcome, cube(3, n_ineq=1), algorithm, budget=60, x0=[4, -3, 2])
    assert result.objective <= 100.2


@BOTH
def test_under_noise_steps_suit_each_variables_size(algorithm):
    rng, best = np.random.default_rng(0), np.array([0.003, 2, 400])

    def excess(x):
        return float(np.square(np.log(abs(x / best) + 1e-9)).sum())

    def outcome(trial):
        return (1 + excess(trial.x)) * (1 + 1e-3 * rng.standard_normal())

    problem = at.Problem.box([0] * 3, [1e4] * 3)
    assert excess(solve(outcome, problem, algorithm, budget=80, x0=2 * best).x) < 0.01


def test_the_last_digits_wait_for_other_searches():
    result = solve(lambda t: 1 + bowl(t) ** 2, cube(2), "auto", budget=400, x0=[4, 3])
    paths = [path.split("/")[1:3] for path in result.history.path[1:]]
    first_other = next(row for row, path in enumerate(paths) if path[0] != "descent")
    polish = [row for row, path in enumerate(paths) if path[0] == "descent" and "sqp" in path[-1]]
    assert first_other < 80
    assert first_other < polish[0]


def test_restarts_find_a_basin_near_x0_in_bounds_far_too_wide():
    def two_wells(trial):
        return min(1 + 20 * float(np.square(trial.x - 1).sum()), float(np.square(trial.x).sum()))

    problem = at.Problem.box([-1e7] * 2, [1e8] * 2)
    assert solve(two_wells, problem, "auto", budget=150, x0=[1.05, 1.02]).objective < 1e-6


def test_bfgs_does_not_overshoot_in_many_variables():
    weights = np.logspace(0, 2, 60)
    result = solve(
        lambda t: weights @ np.square(t.x - 1.3), cube(60), "auto", budget=1000, x0=[3] * 60
    )
    assert result.objective < 2e-4 * weights.sum() * 1.7**2


@pytest.mark.parametrize("variables", [3, 14], ids=["models", "differences"])
def test_a_descent_that_cannot_catch_up_is_dropped(rig, variables):
    def two_basins(x):
        return min(((x + 5) ** 4).sum() + 50, 20 * ((x - 9) ** 2).sum())

    costs, start = [], np.linspace(-3, -6, variables)
    for others in ([], [np.full(variables, 9)]):
        made = rig([start, *others], two_basins)
        made.apply("descent", made.mates([0]))
        costs.append(sum(map(len, made.batches)))
    assert costs[1] < 0.6 * costs[0]


@pytest.mark.parametrize("x0", [[1e-6, 0.3, 0.8], [1e-8] * 3, [1e-6] + [0.3] * 19, [1e-8] * 20])
def test_a_tiny_x0_does_not_hold_the_steps_back(x0):
    n = len(x0)
    problem = at.Problem.box([0] * n, [1] * n)
    result = solve(lambda t: np.square(t.x - 0.5).sum(), problem, "auto", budget=15 * n + 25, x0=x0)
    assert result.objective < 1e-6


def test_radius_sets_the_first_step_and_does_not_confine_the_descent():
    result = solve(bowl, cube(2), "auto", budget=60, x0=[4, 4], radius=1e-4)
    assert np.linalg.norm(result.history.x[:4] - 4, axis=1).max() < 1.2e-3
    assert result.objective < 1e-6
