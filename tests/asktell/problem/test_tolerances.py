"""A default tolerance suits its limit, whatever the units."""

import pickle
import warnings

import attrs
import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import asktell as at


def problem_with(*constraints):
    return at.Problem([at.Real("a", -1, 1)], minimize="cost", constraints=constraints)


def is_feasible(constraint, value):
    optimizer = at.Optimizer(problem_with(constraint), "de", budget=5)
    optimizer.add({"a": 0}, {"cost": 1, "y": value})
    return optimizer.result().feasible


@pytest.mark.parametrize(
    ("constraint", "tol", "inside", "outside"),
    [
        (at.AtMost("y", 1e-9), 1e-12, 1.0009e-9, 1.0011e-9),
        (at.AtLeast("y", -1e-9), 1e-12, -1.0009e-9, -1.0011e-9),
        (at.Between("y", 1e-9, 5), 1e-12, 0.9991e-9, 0.9989e-9),
        (at.Between("y", -5, 1e-9), 1e-12, 1.0009e-9, 1.0011e-9),
        (at.Between("y", 0, 1e-9), 1e-12, -0.9e-12, -1.1e-12),
        (at.Equal("y", 0.01), 1e-5, 0.010009, 0.010011),
        (at.AtMost("y", 4), 1e-6, 4.0000009, 4.0000011),
        (at.Equal("y", 0), 1e-4, 0.9e-4, -1.1e-4),
        (at.AtMost("y", 1e-9, tol=1e-6), 1e-6, 989e-9, 1.1e-6),
        (attrs.evolve(at.AtMost("y", 4), limit=1e-9), 1e-12, 1e-9, 989e-9),
    ],
)
def test_the_tolerance_suits_the_limit(constraint, tol, inside, outside):
    assert pickle.loads(pickle.dumps(constraint)).tol == pytest.approx(tol, rel=1e-12, abs=0)
    assert is_feasible(constraint, inside)
    assert not is_feasible(constraint, outside)


@pytest.mark.parametrize(("options", "best"), [({}, 0.1), ({"ineq_tol": 1e-6}, 1)])
def test_minimize_follows_the_same_rule(options, best):
    limit = NonlinearConstraint(lambda x: 1e-8 * x[0], -np.inf, 1e-9)
    found = at.minimize(lambda x: -x[0], [(0, 1)], constraints=limit, budget=60, seed=1, **options)
    assert found.x[0] == pytest.approx(best, rel=1.1e-3)


def test_a_store_with_the_looser_tolerance_is_judged_anew(ram_path):
    def run(budget, **options):
        problem = problem_with(at.AtMost("y", 1e-9, **options))
        return at.optimize(
            lambda t: {"cost": -t["a"], "y": 1e-7 * t["a"]},
            problem,
            "de",
            budget=budget,
            seed=1,
            store=ram_path / "run.db",
        )

    assert run(30, tol=1e-6).outputs["y"] > 5e-8
    with pytest.warns(UserWarning, match="the tol of 'y' went from 1e-06 to 1e-12"):
        resumed = run(40)
    assert len(resumed.history) == 40
    assert resumed.outputs["y"] <= 1.001e-9
    assert at.load(ram_path / "run.db").objective == resumed.objective


@pytest.mark.parametrize("budget", [8, 60])
@pytest.mark.parametrize(
    ("constraint", "output", "label"),
    [
        (at.AtMost("y", 0), lambda a: 1e-9 * a, "'y'"),
        (at.Equal("y", 0), lambda a: -1e-5 * a * a, "'y'"),
        (at.AtLeast("y", 0, size=2), lambda a: [a, 1e-9 * a], "'y[1]'"),
        (at.AtMost("y", 0), lambda a: a, None),
        (at.AtMost("y", 0), lambda a: -1e-9 * a * a, None),
        (at.AtMost("y", 0, tol=1e-6), lambda a: 1e-9 * a, None),
    ],
)
def test_a_default_that_swallows_the_whole_range_gives_one_warning(
    constraint, output, label, budget
):
    optimizer = at.Optimizer(problem_with(constraint), "de", budget=budget, seed=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        while not optimizer.done:
            for trial in optimizer.ask():
                optimizer.tell(trial, {"cost": trial["a"], "y": output(trial["a"])})
        assert len(caught) == (label is not None and budget == 60)  # A long run hears early.
        optimizer.result(), optimizer.result()
    said = [str(each.message).partition(" rules nothing out")[0] for each in caught]
    assert said == ([f"The constraint on {label}"] if label else [])
