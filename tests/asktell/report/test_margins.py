import numpy as np
import pytest

import asktell as at
from asktell.report._columns import columns_of
from asktell.report._margins import bound_reached, concession, margins_in
from asktell.report._survey import Survey


def margins(result):
    return margins_in(Survey(result))


def margin_of(recorded, constraint, best, usual):
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f", constraints=[constraint])
    outcomes = {0: {"f": 0, "y": best}, 1: {"f": 1, "y": usual}}
    (found,) = margins(recorded(problem, [0, 1], outcomes.get))
    return found


@pytest.mark.parametrize(
    ("constraint", "best", "usual", "state", "margin"),
    [
        (at.AtMost("y", 4), 3.99, 1, "active", 0.01),
        (at.AtMost("y", 4), 4 + 1e-7, 1, "active", -1e-7),
        (at.AtMost("y", 0.3), 0.1 + 0.2, 0, "active", 0),
        (at.AtMost("y", 4), 3, 1e6, "slack", 1),  # A wild output does not make 3 close to 4.
        (at.AtMost("y", 350), 348, 340, "slack", 2),  # Nor does the offset of a temperature.
        (at.AtMost("y", 0), -1, -1000, "active", 1),
        (at.AtLeast("y", 0.9), 0.8, 0.1, "broken", -0.1),
        (at.Between("y", 1, 2), 1.75, 0, "slack", 0.25),
        (at.Equal("y", 2, tol=0.1), 2.05, 0, "active", -0.05),
        (at.Equal("y", 2, tol=0.1), 1.8, 0, "broken", -0.2),
    ],
)
def test_the_state_and_margin_of_a_constraint(recorded, constraint, best, usual, state, margin):
    found = margin_of(recorded, constraint, best, usual)
    assert (found.state, found.value, found.index) == (state, best, None)
    assert found.margin == pytest.approx(margin, abs=0, rel=1e-6)


def test_a_vector_is_judged_by_its_worst_number(recorded):
    found = margin_of(recorded, at.Between("y", 1, 2, size=4), [1.5, 2.1, 0.5, 2], [9] * 4)
    assert (found.state, found.index, found.margin, found.count) == ("broken", 2, -0.5, 2)


def test_each_number_of_a_vector_has_its_own_scale(recorded):
    found = margin_of(recorded, at.AtMost("y", 0, size=2), [-0.5, -10], [-1, -1e6])
    assert (found.state, found.index, found.count) == ("active", 1, 1)


def test_idle_and_known_constraints(recorded):
    problem = at.Problem(
        [at.Binary("on"), at.Real("x", 0, 1)],
        minimize="f",
        constraints=[at.AtMost("y", 0, when={"on": True})],
        known=lambda p: [-5, p["x"] - 0.75],
    )
    idle, known = margins(recorded(problem, [[0, 0.75], [0, 0]], lambda x: {"f": -x[1], "y": 9}))
    assert idle.state == "idle"
    assert (known.state, known.index) == ("active", 1)


def test_there_are_no_margins_without_a_success(cases):
    assert margins(cases["all-failed"]) == margins(cases["empty"]) == []


def test_a_concession_is_modest_and_breaks_nothing_else(recorded):
    limits = [at.AtMost("a", 10), at.AtMost("b", 10)]
    problem = at.Problem([at.Real("x", 0, 5)], maximize="f", constraints=limits)
    rows = [(100, 10, 0), (50, 0, 0), (101, 10.1, 0), (104, 10.5, 0), (109, 10.2, 11), (200, 20, 0)]
    survey = Survey(recorded(problem, range(6), lambda x: dict(zip("fab", rows[x], strict=True))))
    a, b = margins_in(survey)
    found = concession(survey, a)
    assert (found.row, found.excess, found.gain) == (3, 0.5, 4)
    assert concession(survey, b) is None


@pytest.mark.parametrize(
    ("variable", "value", "side"),
    [
        (at.Real("v", 0, 100), 99.9, "upper"),
        (at.Real("v", 0, 100), 0.1, "lower"),
        (at.Real("v", 1e-3, 100, log=True), 0.1, None),
        (at.Real("v", 1, 1), 1, None),
        (at.Real("v", 0, 1), 2, "outside"),
        (at.Real("v", 0, 1, when={"on": True}), 0, None),
        (at.Integer("v", 0, 1000), 1, None),
        (at.Integer("v", 0, 1000), 1000, "upper"),
        (at.Ordinal("v", list("SML")), 0, "lower"),
        (at.Categorical("v", list("SML")), 0, None),
        (at.Binary("v"), 1, None),
    ],
)
def test_which_bound_is_reached(variable, value, side):
    _, column = columns_of(at.Problem([at.Binary("on"), variable], minimize="f"))
    assert bound_reached(column, np.array([0.0, value])) == side
