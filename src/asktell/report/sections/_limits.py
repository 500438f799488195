"""What holds the best design back?"""

from collections import defaultdict

import numpy as np

from asktell import Array, Equal
from asktell._text import plural
from asktell.report._columns import Column
from asktell.report._figures import (
    BEST,
    BEST_CURVE,
    LIMIT,
    SHORT,
    cloud,
    curves,
    finite_limits,
    objective_scale,
    titled,
    value_scale,
)
from asktell.report._html import Content, Html, say, table, tag
from asktell.report._margins import (
    Margin,
    bound_reached,
    concession,
    margins_in,
    obstacles,
    room,
    values_of,
)
from asktell.report._plot import Plot
from asktell.report._survey import Survey
from asktell.report._words import change, estimate, name, roughly, series
from asktell.report.sections import Answer

_ORDER = ["broken", "active", "slack", "idle"]
_FEW = 3
_MOST_PLOTS = 12


def answer(survey: Survey) -> Answer:
    margins = sorted(margins_in(survey), key=lambda margin: _ORDER.index(margin.state))
    broken = [each for each in margins if each.state == "broken"]
    active = [each for each in margins if each.state == "active"]
    bounds, obstacle = _bounds(survey), None
    doubtful = [each for each in margins if each.doubtful]
    reasons: list[Content]
    if doubtful and not survey.result.violation:
        verdict = say("It is not shown to keep {}.", _names(doubtful))
        count = plural(survey.result.replications, "replication")
        reasons = [f"With {count}, so small a margin may be chance. Raise the budget to settle it."]
    elif not survey.result.feasible:
        verdict = say("It breaks {}.", _names(broken) if broken else "its bounds")
        reasons = [_shortfall(survey, each) for each in broken[:_FEW]]
        if active:
            reasons.append(say("It is also at the limit of {}.", _names(active)))
    elif active:
        verdict = say(
            "The {} on {}.",
            "limits" if sum(each.count for each in active) > 1 else "limit",
            _names(active),
        )
        reasons = [_price(survey, each) for each in active[:_FEW]]
    else:
        unconstrained = "Only bounds." if bounds else "No bound is reached."
        verdict, reasons = say("No constraint is at its limit." if margins else unconstrained), []
        declared = [each for each in margins if _declared(survey, each)]
        better, counts = obstacles(survey, declared)
        if any(counts):
            obstacle = declared[int(np.argmax(counts))]
            what = "that beat it" if survey.several else "with a better objective"
            share = f"designs {what} ({max(counts):,} of {better:,})"
            reasons.append(say("But {} rules out {}.", name(obstacle.name), share))
            reasons.append(_price(survey, obstacle))
    reasons += [_at_bounds(side, columns, survey) for side, columns in bounds.items()]
    fit = survey.result.fit
    loose = {c.name for each in bounds.values() for c in each} & {
        *(fit.unidentifiable if fit else ())
    }
    if loose:
        names = series([name(each) for each in sorted(loose)])
        reasons.append(say("The data do not determine {}, and wider bounds would not help.", names))
    elif bounds.keys() - {"outside"}:
        reasons.append("If the bounds are yours to choose, widen them and run on.")
    elif survey.result.feasible and not (active or obstacle or survey.several):
        reasons.append("It is an optimum inside the bounds, or the search has further to go.")
    return Answer(
        verdict,
        reasons,
        beside=_table(margins) if margins else None,
        figures=_plots(survey, margins, obstacle),
    )


def _names(margins: list[Margin]) -> Html:
    """A vector is named by its numbers, if few of them are concerned."""
    names = []
    for margin in margins:
        few = margin.index is not None and margin.count <= SHORT
        names += [f"{margin.name}[{index}]" for index in margin.indices] if few else [margin.name]
    return series([name(each) for each in dict.fromkeys(names)], 8)


def _declared(survey: Survey, margin: Margin) -> bool:
    """Whether the simulator gives its values, as it does not those of the known constraints."""
    return any(margin.constraint is each for each in survey.problem.constraints)


def _price(survey: Survey, margin: Margin) -> Content:
    found = concession(survey, margin) if _declared(survey, margin) else None
    if found is None:
        return None
    return say(
        "Easing the limit on {} by {} would admit {}, which is better by {}{}.",
        name(margin.name),
        roughly(found.excess, margin.unit),
        survey.label(found.row),
        change(found.gain, survey.cost[survey.best], survey.unit),
        say(" in {}, and no worse in any objective", name(survey.goal)) if survey.several else None,
    )


def _shortfall(survey: Survey, margin: Margin) -> Content:
    miss = say("It misses {} by {}", name(margin.name), roughly(-margin.margin, margin.unit))
    if margin.scenario is not None:
        miss = say("{} in {}", miss, name(margin.scenario))
    if survey.noisy or not _declared(survey, margin):
        return [miss, "."]
    constraint = margin.constraint
    rooms = room(constraint, values_of(survey, constraint))[survey.successes]
    if met := np.count_nonzero(rooms.min(axis=1) >= -constraint.tol):
        return [miss, f", which {met:,} of {len(rooms):,} simulated designs meet."]
    return [miss, ", which no design has met yet."]


def _bounds(survey: Survey) -> dict[str, list[Column]]:
    x, reached = survey.history[survey.best].x, defaultdict(list)
    for column in survey.columns:
        if side := bound_reached(column, x):
            reached[side].append(column)
    return {side: reached[side] for side in ("outside", "lower", "upper") if side in reached}


def _at_bounds(side: str, columns: list[Column], survey: Survey) -> Content:
    by_variable = defaultdict(list)
    for column in columns:
        by_variable[column.variable.name].append(column)
    items: list[Content] = []
    for label, (first, *others) in by_variable.items():
        if others:
            items.append(say("{} of the values of {}", f"{len(others) + 1:,}", name(label)))
        elif side == "outside":
            items.append(name(first.name))
        else:
            bound = f"{first.text(getattr(first, side))} {first.variable.unit}".rstrip()
            items.append(say("{} ({})", name(first.name), bound))
    place = "Outside the bounds" if side == "outside" else f"At or near the {side} bound"
    return say("{}: {}.", place, series(items))


def _table(margins: list[Margin]) -> Content:
    listed = table(["Constraint", "Value", "Limit", "Margin"], map(_row, margins))
    if any(each.state == "active" and each.margin < 0 for each in margins):
        note = "A negative margin that is not marked as broken is within tolerance."
        return [listed, tag("p", note, class_="note")]
    return listed


def _row(margin: Margin) -> list[Content]:
    constraint = margin.constraint
    label = name(margin.label)
    limit = tag("span", margin.limit, class_="quiet")
    if margin.state == "idle":
        return [label, tag("span", "idle", class_="quiet"), limit, None]
    flag = None
    if margin.state != "slack":
        word = {
            "broken": "broken",
            "active": "met" if isinstance(constraint, Equal) else "at limit",
        }
        share = f": {margin.count:,} of {constraint.size:,}" if constraint.size else ""
        flag = tag("span", word[margin.state] + share, class_=f"flag {margin.state}")
    if margin.doubtful:
        flag = tag("span", "not shown", class_="flag broken")
    value: list[Content] = [estimate(margin.value, margin.error, margin.unit)]
    if margin.scenario is not None:
        value.append(tag("div", say("in {}", name(margin.scenario)), class_="quiet"))
    return [label, value, limit, [roughly(margin.margin), " ", flag]]


def _plots(survey: Survey, margins: list[Margin], obstacle: Margin | None) -> list[Html]:
    """Each vector as a curve, and what the objective pays for each limit that matters."""
    shown = [
        margin
        for margin in margins
        if _declared(survey, margin)
        and margin.state != "idle"
        and (margin.binds or margin is obstacle or (margin.constraint.size or 1) > 1)
    ]
    figures = []
    for margin in shown[:_MOST_PLOTS]:
        values = values_of(survey, margin.constraint)
        draw = _curve if values.shape[1] > 1 else _trade
        figures.append(draw(survey, margin, values).figure())
    return figures


def _curve(survey: Survey, margin: Margin, values: Array) -> Plot:
    best = values[survey.best]
    limits = [(np.full(len(best), each), LIMIT) for each in finite_limits(margin.constraint)]
    return curves(titled(margin.name, margin.unit), [*limits, (best, BEST_CURVE)])


def _trade(survey: Survey, margin: Margin, values: Array) -> Plot:
    x, y = np.where(survey.history.failed, np.nan, values[:, 0]), survey.history.objective
    limit = min(finite_limits(margin.constraint), key=lambda each: abs(each - margin.value))
    across = value_scale(
        x, x[survey.typical], [limit, margin.value], titled(margin.name, margin.unit)
    )
    plot = cloud(survey, x, y, Plot(across, objective_scale(survey)))
    for each in finite_limits(margin.constraint):
        if across.lower <= each <= across.upper:
            plot.upright(each, LIMIT)
    plot.marks(margin.value, y[survey.best], BEST)
    return plot
