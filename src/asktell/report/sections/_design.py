"""What is the best design?"""

from itertools import groupby
from typing import Any

import numpy as np

from asktell import Array, Measurements, Problem, SumOfSquares, Variable
from asktell._text import plural, show
from asktell.report._columns import Column
from asktell.report._figures import BEST_CURVE, BOUND, SHORT, curves, titled
from asktell.report._html import Content, Html, folded, say, table, tag
from asktell.report._margins import bound_reached
from asktell.report._plot import Pen
from asktell.report._survey import Survey
from asktell.report._words import amount, estimate, name, roughly, series, shorten
from asktell.report.sections import Answer

_MOST_CURVES = 12
_MOST_OUTPUTS = 500


def answer(survey: Survey) -> Answer:
    result, history = survey.result, survey.history
    if result.x is None or result.outputs is None:
        return _none(survey)
    best = history[survey.best]
    verdict, reasons = _estimated(survey) if survey.noisy else _found(survey)
    rows = []
    for _, group in groupby(survey.columns, lambda column: column.variable.name):
        columns = list(group)
        parts = [[each] for each in columns] if len(columns) <= SHORT else [columns]
        rows += [_row(part, best.x) for part in parts]
    others = _other_outputs(survey, result.outputs)
    return Answer(
        verdict,
        [*reasons, _over_scenarios(survey), _superseded(survey), _start(survey), _fit(survey)],
        under=[
            table(["Output", _whose(survey)], others, 8) if others else None,
            folded("The design with all its digits", tag("pre", _digits(survey))),
        ],
        beside=table(["Variable", "Value", "Allowed"], rows),
        figures=[*_profiles(survey), *_output_curves(survey, result.outputs)],
    )


def _none(survey: Survey) -> Answer:
    if not len(trials := survey.trials):
        reason = _superseded(survey) or "Nothing has been evaluated."
        return Answer("There is none yet.", [reason])
    lack = "no design has succeeded in every scenario" if survey.scenarios else "no success"
    reason = f"{plural(len(trials), 'evaluation')}, and {lack}."
    return Answer("There is none.", [reason, _superseded(survey)])


def _found(survey: Survey) -> tuple[Content, list[Content]]:
    names = survey.problem.objectives if survey.several else [survey.goal]
    values = zip(names, survey.history.objectives[survey.best], survey.units, strict=True)
    value = series([say("{} = {}", name(label), amount(v, unit)) for label, v, unit in values], 12)
    where = f"It is {survey.label(survey.best)}"
    if not survey.result.feasible:
        reason = say("The nearest has {}. {}, and it breaks {}.", value, where, _broken(survey))
        return tag("span", "No design is feasible.", class_="broken"), [reason]
    if survey.problem.constraints:
        where += ", and it meets every constraint" + " in every scenario" * bool(survey.scenarios)
    if not survey.several:
        extreme = "lowest" if survey.sign > 0 else "highest"
        return say("The {} found is {}.", extreme, value), [f"{where}."]
    rule = (
        "Of the designs on the front, its worst objective falls least short of the best there, "
        "as a share of the front's range."
    )
    return say("It has {}.", value), [f"{where}.", rule]


def _estimated(survey: Survey) -> tuple[Content, list[Content]]:
    """Under noise, where a design is called no more than its replications show."""
    result = survey.result
    mean = estimate(survey.history.objective[survey.best], survey.error, survey.unit)
    value = say("{} = {}", name(survey.goal), mean)
    if result.feasible:
        holds = "Each constraint holds in the mean, with 95\N{NO-BREAK SPACE}% confidence."
        reasons = [holds if survey.problem.constraints else None, _basis(survey)]
        return say("The design chosen has {}.", value), reasons
    if result.violation:
        lack = say("its mean breaks {}", _broken(survey)) if result.violations else None
        lack = lack or say("it breaks {}", _broken(survey))
    else:
        lack = say("it is not shown to keep {}", series([name(each) for each in result.doubtful]))
    verdict = tag("span", "No design is shown to be feasible.", class_="broken")
    return verdict, [say("The one chosen has {}, but {}.", value, lack), _basis(survey)]


def _basis(survey: Survey) -> Content:
    count, each = survey.result.replications, " in each scenario" * bool(survey.scenarios)
    sign = " The figure after ± is one standard error." * bool(np.isfinite(survey.error))
    if survey.result.confirmed:
        return (
            f"Its values are confirmed on {plural(count, 'fresh replication')}{each}, which had "
            f"no part in choosing it.{sign}"
        )
    words = (
        f" They come from the {plural(count, 'replication')}{each} for which it was chosen, so "
        f"they may well be lucky. A run confirms its answer when it ends.{sign}"
    )
    return [tag("span", "Its values are unconfirmed.", class_="broken"), words]


def _broken(survey: Survey) -> Html:
    names = [name(each) for each in survey.result.violations]
    return series(names or ["a bound or known constraint"])


def _over_scenarios(survey: Survey) -> Content:
    if not survey.scenarios:
        return None
    if isinstance(survey.problem.minimize, Measurements):
        return f"It is summed over {plural(len(survey.scenarios), 'experiment')}."
    count, means = plural(len(survey.scenarios), "scenario"), sorted(survey.means)
    if len(means) in (0, survey.problem.n_obj):
        which = "Each" if survey.several else "The"
        return f"{which} objective is the {'mean' if means else 'worst'} of {count}."
    names = series([name(each) for each in means])
    return say("The mean of {} counts for {}, and the worst for the others.", count, names)


def _superseded(survey: Survey) -> Content:
    if not (count := int(survey.result.history.superseded.sum())):
        return None
    origin = "another version of the simulator" + ", or a former scenario" * bool(survey.scenarios)
    return f"This page leaves out {plural(count, 'evaluation')} of {origin}."


def _start(survey: Survey) -> Content:
    """The gain on the best design that the user brought."""
    history = survey.history
    given = history.feasible & ((history.source == "x0") | (history.source == "added"))
    if survey.several or survey.noisy or not given.any():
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
    errors = survey.result.errors
    return [
        [name(key), estimate(value, errors[key]) if key in errors else shorten(_text(value), 200)]
        for key, value in listed
    ]


def _whose(survey: Survey) -> Content:
    """Undeclared outputs are those of one scenario."""
    if not survey.scenarios:
        return "Value"
    outputs = _undeclared(survey, survey.result.outputs or {})
    for scenario, own in survey.result.scenarios.items():
        if all(_text(own.get(key)) == _text(value) for key, value in outputs.items()):
            return say("Value in {}", name(scenario))
    return "Value"


def _text(value: object) -> str:
    if (row := _as_curve(value)) is not None:
        return show(row)
    return value if isinstance(value, str) else show(value)
