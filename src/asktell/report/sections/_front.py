"""What is the trade-off between several objectives?"""

from itertools import combinations, pairwise

import numpy as np

from asktell import Array, Indices
from asktell._text import plural
from asktell.report._figures import BEST, BLUE, GREY, INFEASIBLE, ORANGE, titled, value_scale
from asktell.report._front import ends, landmarks, shares
from asktell.report._html import Content, Html, folded, say, table, tag
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey, evenly
from asktell.report._words import amount, name, roughly, series, shorten, span
from asktell.report.sections import Answer

FRONT = Pen("front", BLUE, "dot", 4.5)
COMPROMISE = Pen("compromise", ORANGE, BEST.shape, BEST.width)
_BEATEN = Pen("beaten", "#9cc3e6", "dot", 3.5)
_LISTED = Pen("listed", "#123", "cross", 1.5)
_MOST_PAIRS, _MOST_LINES, _MOST_COLUMNS, _MOST_PRICES = 10, 60, 12, 4
_MOST_ROWS = 200


def answer(survey: Survey) -> Answer:
    front, problem = survey.result.front, survey.problem
    if not front:
        verdict = tag("span", "No design is feasible, so there is no front.", class_="broken")
        return Answer(verdict)
    rows = landmarks(survey.result, max(6, problem.n_obj + 2))
    pairs = list(combinations(range(problem.n_obj), 2))[:_MOST_PAIRS]
    figures = [_scatter(survey, rows, *pair) for pair in pairs]
    places = shares(front.objectives, front, problem.signs)
    if not places.any():
        reason = "One design is the best found in every objective."
        return Answer("None has shown so far.", [reason], beside=figures[0])
    ranges = [
        say("{} from {} to {}", name(label), *span(column.min(), column.max()))
        for label, column in zip(problem.objectives, front.objectives.T, strict=True)
    ]
    two = problem.n_obj == 2
    return Answer(
        f"The front has {plural(len(front), 'design')}, which no other beats.",
        [say("They have {}.", series(ranges, 8)), *_prices(survey, places)],
        under=_rates(survey, rows) if two else None,
        beside=figures[0] if two else _parallel(survey, places),
        figures=[] if two else figures,
        after=_designs(survey, rows, places),
    )


def _prices(survey: Survey, places: Array) -> list[Content]:
    """What it costs in the others to go from the compromise to the best in each objective."""
    front, problem = survey.result.front, survey.problem
    sentences: list[Content] = []
    middle = front.objectives[front.rank.argmin()]
    for objective, end in enumerate(ends(places)[:_MOST_PRICES]):
        losses = (front.objectives[end] - middle) * problem.signs
        sizes = [
            say("{} in {}", roughly(abs(loss), unit), name(label))
            for loss, unit, label in zip(losses, survey.units, problem.objectives, strict=True)
        ]
        if losses[objective] < 0:
            costs = series([size for size, loss in zip(sizes, losses, strict=True) if loss > 0])
            opening = "Gaining" if sentences else "From the compromise, gaining"
            sentences.append(say("{} the last {} costs {}.", opening, sizes[objective], costs))
    return sentences


def _rates(survey: Survey, rows: Indices) -> Content:
    """What the second objective costs in the first, from each listed design to the next."""
    values, (first, second) = survey.result.front.objectives[rows], survey.problem.objectives
    step, cells = 10 ** np.floor(np.log10(np.ptp(values[:, 1] / 2) / 5 or 1)), []
    for start, stop in pairwise(values):
        (price, gain), texts = abs(stop - start), span(*sorted([start[1], stop[1]]))
        stretch = " to ".join(texts if start[1] < stop[1] else texts[::-1])
        cells += [[stretch, roughly(price / gain * step, survey.units[0])]] if gain else []
    head = [
        say("Taking {} from", name(second)),
        say("costs in {}, for each {}", name(first), amount(step, survey.units[1])),
    ]
    return table(head, cells)


def _designs(survey: Survey, rows: Indices, places: Array) -> Content:
    front, problem = survey.result.front, survey.problem
    roles: dict[int, list[Content]] = {int(front.rank.argmin()): ["compromise"]}
    for end, label, sign in zip(ends(places), problem.objectives, problem.signs, strict=True):
        word = "lowest" if sign > 0 else "highest"
        roles.setdefault(end, []).append(say("{} {}", word, name(label)))
    head = [
        [f"Trial {front.id[row]}", tag("div", series(roles.get(row, ["between"])), class_="note")]
        for row in rows.tolist()
    ]
    listed = front[rows]
    objectives = [
        [name(titled(label, unit)), *(tag("b", amount(value)) for value in column)]
        for label, unit, column in zip(
            problem.objectives, survey.units, listed.objectives.T, strict=True
        )
    ]
    variables = [
        [
            name(titled(column.name, column.variable.unit)),
            *(
                "idle" if np.isnan(v) else shorten(column.text(v), 40)
                for v in column.values(listed.x)
            ),
        ]
        for column in survey.free
    ]
    along = front[evenly(np.arange(len(front)), _MOST_ROWS)]
    cells = ([str(i), *map(amount, row)] for i, row in zip(along.id, along.objectives, strict=True))
    everything = table(["Trial", *map(name, problem.objectives)], cells, _MOST_ROWS)
    summary = (
        f"{_MOST_ROWS} designs along the front" if along[_MOST_ROWS - 1 :] else "The whole front"
    )
    designs = table(["Worth a look", *head], [*objectives, *variables], _MOST_COLUMNS)
    return [designs, folded(summary, everything)]


def front_scale(survey: Survey, objective: int) -> Scale:
    """The whole front, and the beaten designs as far as they are near it."""
    on_front = survey.result.front.objectives[:, objective]
    title = titled(survey.problem.objectives[objective], survey.units[objective])
    return value_scale(survey.history.objectives[:, objective], on_front, on_front, title)


def _scatter(survey: Survey, rows: Indices, across: int, up: int) -> Html:
    history, front = survey.history, survey.result.front
    plot = Plot(front_scale(survey, across), front_scale(survey, up))
    for designs, pen in (
        (history[~history.feasible], INFEASIBLE),
        (history[history.feasible & ~np.isin(history.id, front.id)], _BEATEN),
        (front, FRONT),
        (front[rows], _LISTED),
        (history[[survey.best]], COMPROMISE),
    ):
        plot.marks(designs.objectives[:, across], designs.objectives[:, up], pen)
    return plot.figure()


def _parallel(survey: Survey, places: Array) -> Html:
    """Parallel coordinates: a line for each design, across the objectives."""
    names = survey.problem.objectives
    across = Scale(0, len(names) - 1, "objective", whole=True, labels=names)
    plot = Plot(across, Scale(0, 1, "from the best on the front (0) to the worst (1)"))
    axes = np.arange(len(names))
    for row in evenly(np.arange(len(places)), _MOST_LINES):
        plot.line(axes, places[row], Pen("front", BLUE, "line", 1, 0.3))
    for axis in axes.tolist():
        plot.upright(axis, Pen("", GREY, "line", 1))
    middle = places[survey.result.front.rank.argmin()]
    plot.line(axes, middle, Pen("compromise", ORANGE, "line", 2.5))
    return plot.figure()
