"""What is the best design?"""

from itertools import groupby
from typing import Any

import numpy as np

from asktell import Array, Problem, SumOfSquares, Variable
from asktell.report._columns import Column
from asktell.report._figures import BEST_CURVE, BOUND, SHORT, curves, titled
from asktell.report._html import Content, Html, folded, say, table, tag
from asktell.report._margins import bound_reached
from asktell.report._plot import Pen
from asktell.report._survey import Survey
from asktell.report._words import amount, name, roughly, series, shorten
from asktell.report.sections import Answer
from asktell.system import plural, show

_MOST_CURVES = 12
_MOST_OUTPUTS = 500


def answer(survey: Survey) -> Answer:
    result, history = survey.result, survey.history
    if result.x is None or result.outputs is None:
        if not len(history) and len(result.history):
            return Answer("There is none yet.", [_superseded(survey)])
        if not len(history):
            return Answer("There is none yet.", ["Nothing has been evaluated."])
        return Answer(
            "There is none.",
            [f"{plural(len(history), 'evaluation')}, and no success.", _superseded(survey)],
        )
    best = history[survey.best]
    names = survey.problem.objectives if survey.several else [survey.goal]
    values = zip(names, best.objectives, survey.units, strict=True)
    value = series([say("{} = {}", name(label), amount(v, unit)) for label, v, unit in values], 12)
    where = f"It is trial {best.id}"
    if result.feasible:
        extreme = "lowest" if survey.sign > 0 else "highest"
        verdict = say("The {} found is {}.", extreme, value)
        reasons: list[Content] = [
            where + (", and it meets every constraint." if survey.problem.constraints else ".")
        ]
        if survey.several:
            verdict = say("It has {}.", value)
            reasons.append(
                "Of the designs on the front, its worst objective falls least short of the best "
                "there, as a share of the front's range."
            )
    else:
        verdict = tag("span", "No design is feasible.", class_="broken")
        broken = series(
            [name(each) for each in result.violations] or ["a bound or known constraint"]
        )
        reasons = [say("The nearest has {}. {}, and it breaks {}.", value, where, broken)]
    rows = []
    for _, group in groupby(survey.columns, lambda column: column.variable.name):
        columns = list(group)
        parts = [[each] for each in columns] if len(columns) <= SHORT else [columns]
        rows += [_row(part, best.x) for part in parts]
    others = _other_outputs(survey, result.outputs)
    return Answer(
        verdict,
        [*reasons, _superseded(survey), _start(survey), _fit(survey), _noise(survey)],
        under=[
            table(["Output", "Value"], others, 8) if others else None,
            folded("The design with all its digits", tag("pre", _digits(survey))),
        ],
        beside=table(["Variable", "Value", "Allowed"], rows),
        figures=[*_profiles(survey), *_output_curves(survey, result.outputs)],
    )


def _superseded(survey: Survey) -> Content:
    if not (count := int(survey.result.history.superseded.sum())):
        return None
    return (
        f"This page leaves out {plural(count, 'evaluation')} of another version of the simulator."
    )


def _start(survey: Survey) -> Content:
    """The gain on the best design that the user brought."""
    history = survey.history
    given = history.feasible & ((history.source == "x0") | (history.source == "added"))
    if survey.several or not given.any():
        return None
    start = survey.sign * survey.cost[given].min()
    if start == survey.result.objective:
        return "The search has not bettered the best design that it was given."
    return f"The best feasible design that the search was given had {amount(start, survey.unit)}."


def _fit(survey: Survey) -> Content:
    goal, total = survey.problem.minimize, survey.result.objective
    if not isinstance(goal, SumOfSquares) or total is None or survey.several:
        return None
    typical = roughly(np.sqrt(total / goal.size))
    return f"The root mean square of its {plural(goal.size, 'residual')} is {typical}."


def _noise(survey: Survey) -> Content:
    if not survey.problem.noisy:
        return None
    warning = "The simulator is noisy, so this value is probably a lucky one."
    x, successes = survey.history.x, survey.successes
    repeats = survey.history.objective[successes[(x[successes] == x[survey.best]).all(axis=1)]]
    if len(repeats) > 1:
        mean = amount((repeats / len(repeats)).sum(), survey.unit)
        warning += f" The mean of this design's {len(repeats):,} evaluations is {mean}."
    else:
        warning += " Simulate the design again before you rely on it."
    if survey.noise is not None:
        warning += f" Repeats have a standard deviation of {roughly(survey.noise, survey.unit)}."
    return warning


def _row(columns: list[Column], x: Array) -> list[Content]:
    first, variable = columns[0], columns[0].variable
    if not first.counts(x[None])[0]:
        value: Content = tag("span", "idle", class_="quiet")
    elif len(columns) > 1:
        numbers = x[first.index : first.index + len(columns)]
        least, most = first.text(numbers.min()), first.text(numbers.max())
        value = f"{len(columns):,} values, {least} to {most} {variable.unit}"
    else:
        value = [tag("b", shorten(first.text(x[first.index]), 200)), " ", variable.unit]
    reached = {bound_reached(column, x) for column in columns} - {None}
    flag = None
    if "outside" in reached:
        flag = tag("span", "outside", class_="flag broken")
    elif reached:
        exact = any(x[each.index] in (each.lower, each.upper) for each in columns)
        flag = tag("span", "at bound" if exact else "near bound", class_="flag active")
    label = name(variable.name if len(columns) > 1 else first.name)
    return [label, value, [tag("span", _allowed(columns), class_="quiet"), " ", flag]]


def _allowed(columns: list[Column]) -> Content:
    first = columns[0]
    if first.choices:
        choices = [shorten(first.text(index), 30) for index in range(len(first.choices))]
        return ", ".join(choices if len(choices) <= 5 else [*choices[:4], "…"])
    least, most = min(each.lower for each in columns), max(each.upper for each in columns)
    if least == most:
        return "fixed"
    return f"{first.text(least)} to {first.text(most)}" + (", log" if first.log else "")


def _digits(survey: Survey) -> str:
    params = survey.history[survey.best].params
    plain = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in params.items()}
    return "\n".join(f"{key} = {value!r}" for key, value in plain.items())


def profile(problem: Problem, variable: Variable, lines: list[tuple[Array, Pen]]) -> Html:
    """A variable with a size, as a curve for each design."""
    title = titled(variable.name, variable.unit)
    at, log = problem.slices[variable.name], getattr(variable, "log", False)
    bounds = [(problem.lower[at], BOUND), (problem.upper[at], BOUND)]
    return curves(title, [*bounds, *lines], log, bool(problem.integer[at.start])).figure()


def profiles_of(survey: Survey) -> list[Variable]:
    """Those that count in the best design."""
    x = survey.history[[survey.best]].x
    seen = {c.variable.name: c.variable for c in survey.columns if c.counts(x)[0]}
    return [each for each in seen.values() if (getattr(each, "size", None) or 0) > 1][:_MOST_CURVES]


def _profiles(survey: Survey) -> list[Html]:
    params = survey.history[survey.best].params
    return [
        profile(survey.problem, each, [(params[each.name], BEST_CURVE)])
        for each in profiles_of(survey)
    ]


def _as_curve(value: object) -> Array | None:
    """The value as an array, if it is a row of numbers."""
    if isinstance(value, np.ndarray):
        return value if value.ndim == 1 and value.size > 1 and value.dtype.kind in "iuf" else None
    if isinstance(value, list | tuple) and all(isinstance(each, int | float) for each in value):
        return _as_curve(np.array(value))
    return None


def _undeclared(survey: Survey, outputs: dict[str, Any]) -> dict[str, Any]:
    declared = survey.problem.outputs
    return {str(key): value for key, value in outputs.items() if key not in declared}


def _output_curves(survey: Survey, outputs: dict[str, Any]) -> list[Html]:
    shown = _undeclared(survey, outputs)
    if isinstance(goal := survey.problem.minimize, SumOfSquares):
        shown = {goal.name: outputs[goal.name]} | shown
    rows = [(key, row) for key, value in shown.items() if (row := _as_curve(value)) is not None]
    return [curves(key, [(row, BEST_CURVE)]).figure() for key, row in rows[:_MOST_CURVES]]


def _other_outputs(survey: Survey, outputs: dict[str, Any]) -> list[list[Content]]:
    listed = list(_undeclared(survey, outputs).items())[:_MOST_OUTPUTS]
    return [[name(key), shorten(_text(value), 200)] for key, value in listed]


def _text(value: object) -> str:
    if (row := _as_curve(value)) is not None:
        return show(row)
    return value if isinstance(value, str) else show(value)
