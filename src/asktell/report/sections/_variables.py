"""How does the objective vary with each variable?"""

import numpy as np

from asktell import Array
from asktell.report._columns import Column
from asktell.report._figures import BEST, cloud, column_scale, objective_scale, panels, spread_out
from asktell.report._html import Content, Html, folded, markup, say, tag
from asktell.report._plot import Plot, legend
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._trends import Trend, trends
from asktell.report._words import change, name, series, shorten, span
from asktell.report.sections import Answer

_OPEN = 12
_MOST_PLOTS = 120
_MARKS = 12_000  # Of one kind, shared among the plots.
_SHAPES = {
    "rises": "rises with {}",
    "falls": "falls with {}",
    "best inside": "is best at a middling {}",
    "worst inside": "is worst at a middling {}",
    "choice": "is best when {}",
}


def answer(survey: Survey) -> Answer:
    if not survey.free:
        return Answer("Every variable is fixed.")
    found = trends(survey)
    goal = name(survey.goal)
    reasons: list[Content]
    if len(survey.successes) == 1:
        verdict, reasons = say("One result cannot tell."), []
    elif np.ptp(survey.cost[survey.successes]) == 0:
        verdict = say("It does not.")
        reasons = [
            say("Every design gave the same {}: check that the inputs reach the simulator.", goal)
        ]
    elif found:
        verdict = say(
            "It varies most with {}.", series([name(each.column.name) for each in found[:3]])
        )
        reasons = [
            say("Over the designs tried, {} {}.", goal, _clauses(found[:3])),
            "These trends allow for the other variables, but not for the constraints.",
        ]
    else:
        verdict = say("No simple trend stands out.")
        why = "The designs tried are too few or too alike, or the objective is too uneven."
        reasons = [why, _agreement(survey)]
    by_index = {trend.column.index: trend for trend in found or []}
    columns = [trend.column for trend in by_index.values()]
    columns += [column for column in survey.free if column.index not in by_index]
    shown, up = columns[:_MOST_PLOTS], objective_scale(survey)
    plots = [_plot(survey, column, up, min(_MARKS // len(shown), 2500)) for column in shown]
    figures = [
        plot.figure(_caption(survey, column, by_index.get(column.index)), with_legend=False)
        for plot, column in zip(plots, shown, strict=True)
    ]
    note = f"Each mark is one {survey.noun}, in which the other variables differ too."
    if survey.noisy:
        note += " Its value is a mean of its replications, or a single draw."
    if len(survey.good) > 1 and not survey.result.fit:
        within = change(survey.tolerance, survey.cost[survey.best], survey.unit)
        note += (
            f" Good designs are the {len(survey.good):,} feasible ones within {within} of the best."
            " Their ranges show where the search went. They are no confidence intervals."
        )
    if len(columns) > len(shown):
        note += (
            f" The first {len(shown):,} of {len(columns):,} variables are drawn, strongest first."
        )
    rest = figures[_OPEN:]
    more = folded(f"{len(rest):,} more", panels(rest)) if rest else None
    return Answer(
        verdict,
        reasons,
        after=[tag("p", note, class_="note"), legend(plots), panels(figures[:_OPEN]), more],
    )


def _agreement(survey: Survey) -> Content:
    """The variable that the best designs pin down most narrowly."""
    x = survey.history[survey.ranked[: len(survey.ranked) // 10]].x
    ordered = [each for each in survey.free if not each.choices and each.counts(x).all()]
    if len(x) < 5 or len(ordered) < 2 or survey.noisy or survey.result.fit:
        return None
    column = min(ordered, key=lambda each: np.ptp(each.place(each.values(x))))
    taken = _taken(column, column.values(x))
    return say("The best tenth of them agree most closely in {}: {}.", name(column.name), taken)


def _clauses(found: list[Trend]) -> Html:
    """As in "rises with a and b; it falls with c"."""
    groups: dict[str, list[Content]] = {}
    for trend in found:
        groups.setdefault(trend.shape, []).append(_subject(trend))
    first, *others = (say(_SHAPES[shape], series(items)) for shape, items in groups.items())
    return markup([first, (["; it ", each] for each in others)])


def _subject(trend: Trend) -> Html:
    column = trend.column
    if trend.shape != "choice":
        return name(column.name)
    return say("{} is {}", name(column.name), shorten(column.text(trend.choice), 60))


def _plot(survey: Survey, column: Column, up: Scale, most: int) -> Plot:
    values, objective = column.values(survey.history.x), survey.history.objective
    plot = Plot(column_scale(column, values), up, most)
    cloud(survey, spread_out(column, values), objective, plot)
    plot.marks(values[survey.best], objective[survey.best], BEST)
    return plot


def _caption(survey: Survey, column: Column, trend: Trend | None) -> Content:
    words: list[Content] = [say("It {}. ", _clauses([trend])) if trend else None]
    values = column.values(survey.history.x)[survey.good]
    values = values[~np.isnan(values)]
    if len(survey.good) < 2 or not len(values) or survey.result.fit:
        return words
    return [words, say("Good designs: {}. That is only what was tried.", _taken(column, values))]


def _taken(column: Column, values: Array) -> Content:
    """The choices among the values, or their range."""
    unit = f" {column.variable.unit}".rstrip()
    if column.choices:
        return [series([shorten(column.text(each), 60) for each in np.unique(values)]), unit]
    ends = values.min(), values.max()
    texts = map(column.text, ends) if column.discrete else span(*ends)
    return " to ".join(dict.fromkeys(texts)) + unit
