"""Designs and outcomes that belong to no run."""

import numpy as np
import pytest

import asktell as at
from asktell.comparison import compare

PROBLEM = at.Problem(
    [at.Integer("n", 1, 3), at.Binary("on"), at.Real("flow", 1, 100, log=True, when={"on": True})],
    maximize="profit",
    constraints=[at.AtMost("pressure", 1e5), at.Equal("balance", 1, tol=0.1, when={"on": True})],
)


def test_a_problem_knows_its_columns():
    x = PROBLEM.snap(np.array([[7.0, 0.2, 50], [1.6, 0.9, 1e3]]))
    assert x.tolist() == [[3, 0, 1], [2, 1, 100]]
    assert PROBLEM.point(PROBLEM.params(x[1])).tolist() == x[1].tolist()
    assert PROBLEM.space.decode(PROBLEM.space.encode(x)).tolist() == x.tolist()
    assert PROBLEM.is_idle(PROBLEM.constraints[1], x).tolist() == [True, False]
    assert at.Batch.of(PROBLEM, x, [4, 9])[1].params == {"n": 2, "on": True, "flow": 100}
    with pytest.raises(ValueError, match="a row of 3 numbers"):
        at.Batch.of(PROBLEM, x[0])
    with pytest.raises(ValueError, match="read-only"):
        PROBLEM.lower[0] = 0


def test_outcomes_are_judged_as_a_run_judges_them():
    x = np.array([[1, 1, flow] for flow in range(1, 6)], dtype=float)
    rows = [(5, 1.01e5, 1), (9, 1e5, 3), (np.nan, 0, 1), (1, 0, 1), (2, 0, 1.05)]
    outcomes = [dict(zip(PROBLEM.outputs, row, strict=True)) for row in rows]
    history = at.Optimizer(PROBLEM, "de", budget=1).add_all(x, outcomes)
    judged = at.Outcomes(PROBLEM, x, outcomes)
    assert judged.history().rank.tolist() == history.rank.tolist() == [2, 3, 4, 1, 0]
    assert judged.violation.tolist() == history.violation.tolist()
    assert history.relative_violation.tolist() == [0.01, 2, np.inf, 0, 0]
    assert (judged.f.tolist(), list(judged.failures)) == ([-5, -9, np.inf, -1, -2], [2])


def test_a_comparison_keeps_the_design_that_a_result_would():
    limits = [at.AtMost("pressure", 1e5), at.AtMost("leak", 1)]
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f", constraints=limits)

    def simulate(trial):
        return {"f": 0.0, "pressure": 1e5 + 1 + 1e3 * trial["x"], "leak": 3 - trial["x"]}

    (run,) = compare("de", at.Benchmark(problem, simulate), budget=60, seeds=[3], jobs=1).runs
    result = at.optimize(simulate, problem, "de", budget=60, seed=3)
    assert run.x == result.x.tolist() > [0.9]
    assert run.violation == result.history.violation.min()
