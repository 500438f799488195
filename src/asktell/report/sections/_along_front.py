"""Is a front still moving, and how do the designs change along it?"""

import numpy as np

from asktell._text import plural
from asktell.report._columns import Column
from asktell.report._figures import ORANGE, column_scale, titled
from asktell.report._front import growth
from asktell.report._html import Content, Html, say
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import name, percent, series, shorten
from asktell.report.sections import Answer
from asktell.report.sections._front import COMPROMISE, FRONT

_STEPS = 40  # Of the curve. A multiple of 4, so that one ends where the last quarter begins.
_LEAST_EVALUATIONS, _LEAST_FRONT = 20, 5
_BARELY = 0.01  # Of the hypervolume.
_STEADY, _MOST = 0.02, 0.9  # So near one value, as a share of its range, in so many of the designs.
_MOST_PLOTS = 12


def progress(survey: Survey) -> Answer:
    total = len(survey.history)
    counts = np.ceil(np.arange(1, _STEPS + 1) * total / _STEPS).astype(np.intp)
    volumes = growth(survey.history, survey.problem.signs, counts)
    across = Scale(0, total, survey.noun, whole=True)
    plot = Plot(across, Scale(0, 1, "hypervolume, as a share of the last"))
    plot.line(counts, volumes, Pen("", ORANGE, "line", 2))
    figure = plot.figure("The hypervolume measures all that the front beats.")
    if total < _LEAST_EVALUATIONS:
        reason = f"The history has only {plural(total, survey.noun)}."
        return Answer("It is too early to tell.", [reason], beside=figure)
    earlier = 3 * _STEPS // 4 - 1
    gain, recent = 1 - volumes[earlier], f"The last {total - counts[earlier]:,} of {total:,}"
    reason = f"{recent} {survey.noun}s brought {percent(gain)} of the front's hypervolume."
    if gain >= _BARELY:
        return Answer("Yes.", [reason, "More evaluations are likely to pay."], beside=figure)
    advice = "That is no proof that nothing better exists: another seed would test it."
    return Answer("Barely." if gain > 0 else "Not lately.", [reason, advice], beside=figure)


def variables(survey: Survey) -> Answer:
    front = survey.result.front
    if len(front) < _LEAST_FRONT:
        return Answer(
            "It is too early to tell.", [f"The front has {plural(len(front), 'design')}."]
        )
    steady: list[Content] = []
    moving: list[Column] = []
    for column in survey.free:
        values = np.sort(column.values(front.x))
        if not len(values := values[~np.isnan(values)]):
            continue
        usual = values[len(values) // 2]
        if np.mean(column.distance(values, usual) <= _STEADY) >= _MOST:
            steady.append(say("{} ({})", name(column.name), _roughly(column, usual)))
        else:
            moving.append(column)
    verdict: Content = "They hardly differ."
    if moving:
        verdict = say("They differ in {}.", series([name(each.name) for each in moving], 8))
    shared = (
        say("At least nine in ten have nearly the same {}.", series(steady, 8)) if steady else None
    )
    return Answer(verdict, [shared], figures=[_plot(survey, c) for c in moving[:_MOST_PLOTS]])


def _roughly(column: Column, value: float) -> str:
    text = column.text(value if column.discrete else float(f"{value:.3g}"))
    return shorten(f"{text} {column.variable.unit}".rstrip(), 60)


def _plot(survey: Survey, column: Column) -> Html:
    front, best = survey.result.front, survey.history[[survey.best]]
    title = titled(survey.problem.objectives[0], survey.units[0])
    plot = Plot(Scale.around(front.objective, title), column_scale(column, column.values(front.x)))
    for designs, pen in (front, FRONT), (best, COMPROMISE):
        plot.marks(designs.objective, column.values(designs.x), pen)
    return plot.figure()
