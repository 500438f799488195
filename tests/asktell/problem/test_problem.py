import numpy as np
import pytest

import asktell as at

A = at.Real("a", 0, 1)


def problem(*variables, **options):
    return at.Problem(variables or [A], **{"minimize": "f", **options})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: at.Real("a", 2, 1), "'a' needs lower <= upper.*lower=2 and upper=1. Swap"),
        (lambda: at.Real("a", 0, np.inf), "finite bounds.*upper=inf"),
        (lambda: at.Real("a", np.nan, 1), "finite bounds"),
        (lambda: at.Real("a", -1e308, 1e308), "finite bounds"),
        (lambda: at.Real("a", "0", 1), "finite numbers as bounds"),
        (lambda: at.Real("a", 0, 1, log=True), "positive bounds on a log scale"),
        (lambda: at.Real("a", [0, 0], 1, size=3), "Set size="),
        (lambda: at.Real("a", 0, 1, size=0), "size must be a whole number of at least 1"),
        (lambda: at.Real("", 0, 1), "A name must be text"),
        (lambda: at.Integer("a", 0.5, 3), "whole bounds"),
        (lambda: at.Categorical("a", []), "no choices"),
        (lambda: at.Categorical("a", "xyz"), "must be a list"),
        (lambda: at.Categorical("a", {"x", "y"}), "must be a list"),
        (lambda: at.Ordinal("a", [1, 2, 1]), "lists the choice 1 twice"),
        (lambda: at.AtMost("g", np.nan), "limit of constraint 'g' must be a finite number"),
        (lambda: at.Between("g", 2, 1), "Swap the limits"),
        (lambda: at.Equal("h", 0, tol=-1), "tol >= 0"),
        (lambda: at.Problem([], minimize="f"), "no variables"),
        (lambda: at.Problem([A]), "Name one output"),
        (lambda: problem(maximize=3), "Name one output"),
        (lambda: problem(A, A), "'a' is used twice"),
        (lambda: problem(minimize="a"), "'a' is used twice"),
        (lambda: problem(constraints=[at.AtMost("g", 1), at.AtMost("g", 2)]), "'g' is used twice"),
        (lambda: problem(constraints=[A]), "list of constraints"),
        (lambda: problem(known=3), "known must be a function"),
        (lambda: problem(at.Real("b", 0, 1, when={"bypas": 1}), at.Binary("bypass")), "'bypass'"),
        (lambda: problem(A, at.Real("b", 0, 1, when={"a": 1})), "only one integer or choice"),
        (lambda: problem(at.Integer("n", 0, 2), at.Binary("b", when={"n": 7})), "cannot happen"),
        (lambda: problem(at.Binary("p", when={"q": 1}), at.Binary("q", when={"p": 1})), "in turn"),
        (lambda: at.Problem.box([0, 0], [1, 1, 1]), r"shapes \(2,\), \(3,\)"),
        (lambda: at.Problem.box([0, 0], [1, 1], integer=[0, 2]), "True or False"),
    ],
)
def test_a_bad_definition_is_refused_with_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_an_integer_refuses_a_log_scale():
    with pytest.raises(TypeError, match="log"):
        at.Integer("a", 1, 100, log=True)


def test_printing():
    printed = at.Problem(
        [
            at.Real("gain", 1e-3, 0.1, log=True, unit="1/s"),
            at.Binary("bypass"),
            at.Integer("valves", 1, 3, size=4, when={"bypass": True}),
            at.Categorical("packing", ["raschig", "pall"]),
        ],
        maximize="profit",
        constraints=[at.AtLeast("purity", 0.99), at.Between("level", 1, 2, size=60)],
    )
    assert str(printed).splitlines() == [
        "Maximize profit",
        "over",
        "  gain     log-scaled real from 0.001 to 0.1 1/s",
        "  bypass   binary",
        "  valves   4 integers from 1 to 3, when bypass=True",
        "  packing  categorical: 'raschig', 'pall'",
        "subject to",
        "  purity  at least 0.99",
        "  level   60 numbers, each from 1 to 2",
    ]
