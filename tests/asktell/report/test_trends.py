import numpy as np
import pytest

import asktell as at
from asktell.report._survey import Survey
from asktell.report._trends import trends
from helpers import cube, solve


def shapes(result):
    return [(trend.column.name, trend.shape) for trend in trends(Survey(result))]


@pytest.mark.parametrize(("goal", "sign"), [("minimize", 1), ("maximize", -1)])
def test_shapes_come_strongest_first_in_the_users_sign(recorded, goal, sign):
    problem = at.Problem(
        [
            at.Real("useless", 0, 1),
            at.Real("bowl", 0, 1),
            at.Real("decades", 1e-6, 1, log=True),
            at.Categorical("kind", list("abc")),
        ],
        **{goal: "f"},
    )
    rng = np.random.default_rng(0)
    points = [[*rng.random(2), 10 ** rng.uniform(-6, 0), rng.integers(3)] for _ in range(100)]

    def outcome(x):
        cost = 10 * (x[1] - 0.4) ** 2 + np.log10(x[2]) - (x[3] == 1) + rng.normal(0, 0.05)
        return sign * cost

    result = recorded(problem, points, outcome)
    slope = "rises" if sign > 0 else "falls"
    assert shapes(result) == [("decades", slope), ("bowl", "best inside"), ("kind", "choice")]
    assert trends(Survey(result))[-1].choice == 1


def test_a_variable_is_not_credited_with_the_effect_of_one_that_moved_with_it(recorded):
    rng = np.random.default_rng(0)
    points = rng.uniform(-4, 4, (200, 1)) + rng.uniform(-1, 1, (200, 2))
    result = recorded(cube(2), points, lambda x: 3 * x[0] - x[1])
    assert np.corrcoef(points[:, 1], result.history.objective)[0, 1] > 0.8
    assert shapes(result) == [("x0", "rises"), ("x1", "falls")]


def test_a_converged_search_shows_the_shape_of_the_whole_range():
    result = solve(lambda t: (t.x[0] - 1) ** 2 + t.x[1], cube(3), budget=2000)
    assert shapes(result) == [("x0", "best inside"), ("x1", "rises")]


def test_noise_and_too_few_designs_give_no_trend(recorded, cases):
    rng = np.random.default_rng(0)
    noise = recorded(cube(8), rng.uniform(-5, 5, (40, 8)), lambda _: rng.normal())
    assert [trends(Survey(each)) for each in (noise, cases["wide"], cases["one"])] == [None] * 3
