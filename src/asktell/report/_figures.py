"""The pens, scales and plots that several sections share."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell import Array, Constraint
from asktell.report._columns import Column
from asktell.report._html import Content, Html, tag
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey

# Told apart by shape and lightness too, for grey print and for colour-blind readers.
BLUE, GREY, RED, ORANGE = "#1f6fb5", "#9aa3ad", "#c4314b", "#e07b00"
FEASIBLE = Pen("feasible", BLUE, "dot", 4, 0.75)
INFEASIBLE = Pen("infeasible", GREY, "dot", 3, 0.7)
FAILED = Pen("failed", RED, "cross", 1.2)
BEST = Pen("best", ORANGE, "diamond", 2)
BEST_CURVE = Pen("best design", ORANGE, "line", 2.5)
LIMIT = Pen("limit", RED, "dashes")
BOUND = Pen("bounds", GREY, "dashes")

SHORT = 6  # A profile of up to so many numbers is also listed in tables.


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def panels(figures: Sequence[Content]) -> Html | None:
    return tag("div", figures, class_="panels") if figures else None


def value_scale(values: Array, usual: Array, anchor: ArrayLike, title: str) -> Scale:
    """A scale that holds `anchor` and most of the `usual` values, and others if they are near."""
    whole = Scale.around(np.append(values, anchor), title)
    usual = usual[np.isfinite(usual)]
    ends = np.quantile(usual, [0.1, 0.9], method="nearest") if usual.size else usual
    core = Scale.around(np.append(ends, anchor), title)
    if whole.lower > 0 and core.upper > 30 * core.lower:
        return Scale(
            max(whole.lower, core.lower / 1e3), min(whole.upper, core.upper * 1e3), title, log=True
        )
    slack = core.upper / 2 - core.lower / 2 or np.inf
    return Scale(max(whole.lower, core.lower - slack), min(whole.upper, core.upper + slack), title)


def objective_scale(survey: Survey) -> Scale:
    objective = survey.history.objective
    title = titled(survey.goal, survey.unit)
    return value_scale(objective, objective[survey.typical], objective[survey.best], title)


def column_scale(column: Column, values: Array) -> Scale:
    """Its bounds, and any stored values that are now outside them."""
    title = titled(column.name, column.variable.unit)
    if column.choices:
        labels = [column.text(index) for index in range(len(column.choices))]
        return Scale(column.lower, column.upper, title, whole=True, labels=labels)
    values = np.append(values, [column.lower, column.upper])
    return Scale.around(values, title, log=column.log, whole=column.discrete)


def spread_out(column: Column, values: Array) -> Array:
    """Moves whole values sideways a little, so that their marks do not hide one another."""
    if not column.discrete or column.upper - column.lower > 30:
        return values
    return values + np.random.default_rng(column.index).uniform(-0.2, 0.2, len(values))


def cloud(survey: Survey, x: Array, y: Array, plot: Plot) -> Plot:
    """Draws every design on the plot."""
    history = survey.history
    for rows, pen in (
        (~history.feasible & ~history.failed, INFEASIBLE),
        (history.feasible, FEASIBLE),
    ):
        seeming = survey.noisy and survey.problem.constraints
        plot.marks(
            x[rows], y[rows], attrs.evolve(pen, label=f"seems {pen.label}") if seeming else pen
        )
    plot.rug(x[history.failed], FAILED)
    return plot


def curves(
    title: str, lines: Sequence[tuple[Array, Pen]], log: bool = False, whole: bool = False
) -> Plot:
    """Vectors of one length against their index."""
    index = np.arange(len(lines[0][0]))
    plot = Plot(
        Scale.around(index, "index", whole=True),
        Scale.around([values for values, _ in lines], title, log, whole),
    )
    for values, pen in lines:
        plot.line(index, values, pen)
        if pen.shape == "line" and len(index) <= 20:
            plot.marks(index, values, Pen("", pen.colour, "dot", pen.width + 3))
    return plot


def finite_limits(constraint: Constraint) -> list[float]:
    return sorted({limit for limit in constraint.limits() if np.isfinite(limit)})
