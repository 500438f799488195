import json
import sqlite3

import numpy as np
import pytest

import asktell as at


def problem_of(*variables):
    return at.Problem(variables, minimize="f")


@pytest.mark.parametrize(
    ("lower", "upper", "step", "values"),
    [
        (0, 0.7, 0.1, [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        (-0.15, 0.2, 0.1, [-0.15, -0.05, 0.05, 0.15]),
        (1.1e-9, 1.4e-9, 1e-10, [1.1e-9, 1.2e-9, 1.3e-9, 1.4e-9]),
        (0, 1, 1 / 3, [0, 1 / 3, 2 / 3, 1]),
        (0, 7, np.pi, [0, np.pi, 2 * np.pi]),
        (2, 2, 0.5, [2]),
    ],
)
def test_each_step_is_tried_once_and_reads_as_written(lower, upper, step, values):
    problem = problem_of(at.Real("a", lower, upper, step=step))
    result = at.optimize(lambda trial: trial["a"], problem, "de", budget=50, seed=1)
    assert sorted(result.history.x[:, 0]) == values
    assert "used up" in result.reason
    assert type(result.params["a"]) is float


def test_a_fine_step_reaches_the_nearest_value():
    problem = problem_of(at.Real("a", [0, 1], 5, size=2, step=0.01), at.Real("b", 0, 1))
    goal = [1.234, 3.456, 0.5]
    result = at.optimize(lambda t: ((t.x - goal) ** 2).sum(), problem, budget=150, seed=1)
    assert result.params["a"].tolist() == [1.23, 3.46]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0}, "above 0"),
        ({"step": "0.1"}, "finite number"),
        ({"step": 5}, "room for a step of 5"),
        ({"step": 1e-20}, "a longer step"),
        ({"step": 0.1, "log": True}, "both a step and a log scale"),
    ],
)
def test_bad_steps_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        at.Real("a", 1, 2, **options)


def test_a_guess_may_miss_a_step_by_rounding_alone():
    problem = problem_of(at.Real("a", 0, 1, step=0.1))
    assert at.Optimizer(problem, budget=5, x0=[0.1 * 3]).ask(1)[0]["a"] == 0.3
    with pytest.raises(ValueError, match=r"steps of 0.1 from 0, not 0.33. The nearest .* 0.3\."):
        at.Optimizer(problem, budget=5, x0=[0.33])


def test_a_step_can_be_added_to_a_stored_study(tmp_path):
    def run(step, budget):
        problem = problem_of(at.Real("a", 0, 1, step=step))
        return at.optimize(
            lambda t: abs(t["a"] - 0.33), problem, budget=budget, store=store, seed=1
        )

    store = tmp_path / "run.db"
    run(None, 20)
    connection = sqlite3.connect(store)
    described = json.loads(connection.execute("SELECT notes FROM events").fetchone()[0])["problem"]
    connection.close()
    assert "known" not in described
    assert "step" not in described["variables"][0]
    with pytest.warns(UserWarning, match="the step of 'a' went from None to 0.1"):
        assert run(0.1, 40).params == {"a": 0.3}
    assert at.load(store).params == {"a": 0.3}


def test_an_ordinal_of_computed_floats_takes_them_as_written():
    problem = problem_of(at.Ordinal("a", np.arange(0, 1, 0.1)))
    assert at.Optimizer(problem, budget=5, x0={"a": 0.3}).ask(1)[0].x[0] == 3
    assert len(at.Ordinal("a", range(200_000)).choices) == 200_000  # Hours, if it were quadratic.
