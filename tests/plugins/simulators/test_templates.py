"""Fields of fixed width, and units, between a problem and its program."""

from pathlib import Path

import pytest

import asktell as at


def deck(python, text):
    Path("deck").write_text(text)
    return python("print('f = 1')", templates="deck")


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("{x:8.4f}{x:8.4f}", -123.45678),
        ("GRID    {x:8.4f}\n", 999.99996),
        ("{x:8.2e} 1", -1.0),
        ("{x:3d}", 1000),
        ("{x:<4s}|", "steel"),
        ("{x:6.2f}", [1.0, 1000.0]),
    ],
)
def test_a_value_that_overflows_its_field_is_refused(python, text, x):
    with pytest.raises(ValueError, match="has room for"):
        deck(python, text)({"x": x})
    assert not any(Path("trials").iterdir())


@pytest.mark.parametrize("text", ["{x:9.4f}", "{x:.4f}", "{x:1.4f}", "x = {x:8.4f}"])
def test_a_width_that_is_kept_or_counts_no_columns(python, text):
    folder = deck(python, text).run({"x": -123.45678}).folder
    assert (folder / "deck").read_text().endswith("-123.4568")


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("{x:8.4f}{x:8.4f}", at.Real("x", -200, 1)),
        ("{x[1]:4d}", at.Integer("x", 0, [9, 10_000], size=2)),
        ("{x:4s}", at.Categorical("x", ["iron", "steel"])),
        ("{x:6g}", at.Real("x", 0, 1)),
    ],
)
def test_bounds_that_show_it_are_refused_before_the_run(python, text, variable):
    with pytest.raises(ValueError, match=r"In the template deck, \{x.* has room for"):
        at.optimize(deck(python, text), at.Problem([variable], minimize="f"), budget=2)
    assert not Path("trials").exists()


def test_a_program_is_read_in_the_units_of_its_problem(python):
    problem = at.Problem(
        [at.Real("x", 0, 1, unit="m")],
        minimize="f",
        constraints=[at.AtMost("current", 1, unit="A")],
    )
    simulate = python("print('x = 3 ft'); print('f = 1 current = 950 mA')")
    result = at.optimize(simulate, problem, budget=1)
    assert (result.outputs["current"], result.feasible) == (0.95, True)


def test_a_format_that_rounds_asks_for_a_step(python):
    def check(text, step=None):
        deck(python, text).check_problem(at.Problem([at.Real("x", 0, 2, step=step)], minimize="y"))

    with pytest.warns(UserWarning, match=r"\{x:.1f\} needs step=0.1"):
        check("{x:.1f}")
    with pytest.warns(UserWarning, match="needs step=0.1"):
        check("{x:.1f}", step=0.05)
    check("{x:.1f}", step=0.2), check("{x:.6f}"), check("{x:.1f} is {x}")
