from types import SimpleNamespace

import numpy as np
import pytest

import asktell as at


def solve(stop, fun=lambda t: t.x @ t.x, **box):
    algorithm = at.Builder.like("de", population=10).stop(stop).build()
    problem = at.Problem.box([-5, -5], [5, 5], **box)
    return at.optimize(fun, problem, algorithm, budget=1000, seed=1)


@pytest.mark.parametrize(
    ("stop", "evaluations"),
    [
        (at.part("evaluations", count=30), 30),
        (at.part("evaluations", share=0.05), 50),
        (at.part("generations", count=0), 10),
        (at.part("generations", count=3), 40),
    ],
)
def test_counts(stop, evaluations):
    assert solve(stop).evaluations == evaluations


@pytest.mark.parametrize("options", [{}, {"count": 5, "share": 0.5}])
def test_evaluations_needs_exactly_one_limit(options):
    with pytest.raises(ValueError, match="either count"):
        at.part("evaluations", **options)


@pytest.mark.parametrize("sign", [1, -1])
def test_target_stops_at_the_first_hit_in_the_users_sign(sign):
    stop = at.part("target", value=sign * 1.0, tol=0.01)
    result = solve(stop, lambda t: sign * (1 + t.x @ t.x), maximize=sign < 0)
    assert np.flatnonzero(sign * result.history.objective <= 1.01)[0] == result.evaluations - 1
    assert "target" in result.reason


def test_target_is_not_reached_by_an_infeasible_point():
    assert solve(at.part("target", value=1), lambda t: (0, [1]), n_ineq=1).evaluations == 1000


@pytest.mark.parametrize(
    ("bests", "stops_at"),
    [
        ([(5, 0), (5, 0), (5, 0)], 2),
        ([(5, 0), (5, 0), (3, 0), (3, 0), (3, 0)], 4),
        ([(5, 0), (4.6, 0), (4.2, 0)], 2),  # Gains below tol.
        ([(5, 0), (4.4, 0), (3.8, 0), (3.8, 0), (3.8, 0)], 4),  # They add up.
        ([(0, 9), (1, 7), (2, 0.1), (9, 0), (9, 0), (9, 0)], 5),  # Turning feasible counts.
        ([(np.inf, np.inf)] * 3, 2),
        ([(np.inf, np.inf), (1, 9), (1, 9), (1, 9)], 3),
    ],
)
def test_stagnation(bests, stops_at):
    stop = at.part("stagnation", generations=2, tol=1)
    runs = [
        SimpleNamespace(generation=generation, best=at.Population([0], [f], [g]))
        for generation, (f, g) in enumerate(bests)
    ]
    assert [run.generation for run in runs if stop.check(run)] == [stops_at]


def test_time_limit_counts_from_its_setup():
    stop = at.part("time-limit", seconds=60)
    stop.setup(SimpleNamespace(elapsed=100.0))
    assert stop.check(SimpleNamespace(elapsed=159.0)) is None
    assert "60 s" in stop.check(SimpleNamespace(elapsed=160.0))
