"""Which other designs are nearly as good?"""

import numpy as np

from asktell import Array, Mask
from asktell._text import plural
from asktell.report._columns import Column
from asktell.report._figures import BEST_CURVE, BLUE, SHORT, panels
from asktell.report._html import Content, say, table, tag
from asktell.report._plot import Pen
from asktell.report._survey import APART, Survey
from asktell.report._words import amount, change, name, percent, series, shorten
from asktell.report.sections import Answer
from asktell.report.sections._design import profile, profiles_of

_COLOURS = [BLUE, "#2e8b57", "#8e5bb5", "#5b6570"]  # One for each rival.
_MOST_ROWS = 200
UNLIKE = f"another choice, or a variable moved by {percent(APART)} of its range"


def rivals(survey: Survey, among: Mask) -> list[int]:
    """The best of these designs that differ clearly from the best and from one another."""
    chosen = [survey.best]
    for row in survey.unlike(survey.ranked[among[survey.ranked]], chosen):
        chosen.append(row)
        if len(chosen) > len(_COLOURS):
            break
    return chosen[1:]


def answer(survey: Survey) -> Answer:
    if not survey.result.feasible:
        return Answer("None.", ["No design is feasible."])
    rows = rivals(survey, survey.history.feasible)
    if not rows:
        return Answer(
            "None so far.", [f"No feasible design differs clearly from the best: {UNLIKE}."]
        )
    history, level = survey.history, survey.cost[survey.best]
    gaps = survey.cost[rows] - level
    near = int(np.isin(rows, survey.good).sum())
    within = change(survey.tolerance, level, survey.unit)
    if near:
        count = "At least " * (near == len(_COLOURS)) + plural(near, "clearly different design")
        verdict = f"{count} {'is' if near == 1 else 'are'} within {within} of the best."
    else:
        verdict = f"No clearly different design is within {within} of the best."
    x = history[[survey.best, *rows]].x
    moves = {column.index: _moves(column, x) for column in survey.free}
    moved = sorted(survey.free, key=lambda column: -moves[column.index][1])
    changed = [name(column.name) for column in moved if moves[column.index][1] >= APART]
    closest = say(
        "The closest, {}, is {} and differs in {}.",
        survey.label(rows[0]),
        f"worse by {change(gaps[0], level, survey.unit)}" if gaps[0] else "just as good",
        series(changed or ["which variables count"], 3),
    )
    body: list[list[Content]] = [
        [name(survey.goal), *(amount(history.objective[row]) for row in [survey.best, *rows])],
        ["Worse by", None, *(change(gap, level) for gap in gaps)],
    ]
    return Answer(verdict, [closest], after=differences(survey, rows, body))


def differences(survey: Survey, rows: list[int], body: list[list[Content]]) -> Content:
    """A table of the best design and its rivals, which begins with `body`, and their profiles."""
    head = ["", "Best", *(f"Trial {survey.history.id[row]}" for row in rows)]
    x = survey.history[[survey.best, *rows]].x
    moves = {column.index: _moves(column, x) for column in survey.free}
    drawn = profiles_of(survey)
    listed = [c for c in survey.free if (getattr(c.variable, "size", None) or 1) <= SHORT]
    if len(listed) > 12:
        listed.sort(key=lambda column: -moves[column.index].max())
    body += [_row(column, x, moves[column.index]) for column in listed[:_MOST_ROWS]]
    pens = [
        Pen(str(label), colour, "line") for label, colour in zip(head[2:], _COLOURS, strict=False)
    ]
    figures = []
    for variable in drawn:
        best, *others = x[:, survey.problem.slices[variable.name]]
        lines = [*zip(others, pens, strict=False), (best, BEST_CURVE)]
        figures.append(profile(survey.problem, variable, lines))
    note = f"Each design differs from those before it by {UNLIKE}."
    marked = " Marked values differ so from the best." if listed else ""
    return [table(head, body, 14), tag("p", note + marked, class_="note"), panels(figures)]


def _moves(column: Column, x: Array) -> Array:
    """How far each design is from the first. Nothing, where the variable is idle."""
    values = x[:, column.index]
    return np.where(column.counts(x), column.distance(values, values[0]), 0)


def _row(column: Column, x: Array, moves: Array) -> list[Content]:
    cells = [
        tag("span", "idle", class_="quiet")
        if np.isnan(value)
        else tag("mark" if move >= APART else "span", shorten(column.text(value), 60))
        for value, move in zip(column.values(x), moves, strict=True)
    ]
    return [[name(column.name), " ", tag("span", column.variable.unit, class_="quiet")], *cells]
