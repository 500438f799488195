"""Where and why does the simulator fail?"""

import math
from collections import Counter

import attrs
import numpy as np

from asktell import Mask
from asktell._text import plural
from asktell.report._causes import Cause, causes
from asktell.report._figures import BEST, FAILED, INFEASIBLE, column_scale, spread_out
from asktell.report._html import Content, Html, folded, say, table, tag
from asktell.report._plot import Plot
from asktell.report._region import Rule, region, within
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import name, percent, series, shorten
from asktell.report.sections import Answer

_LOCATED = 5  # Causes, of those listed.
_LISTED = 50
_FEW = 5  # Failures, of which no place can be told.


def answer(survey: Survey) -> Answer:
    history = survey.trials
    found = causes(history)
    if not found:
        return Answer("It has not failed.", [f"{plural(len(history), 'evaluation')} succeeded."])
    failures, total = int(history.failed.sum()), len(history)
    verdict = f"{failures:,} of {plural(total, 'evaluation')} failed ({percent(failures / total)})."
    if len(found) == 1:
        why = say("The cause is “{}”.", name(found[0].text))
    else:
        counts = f"Of {len(found):,} causes the commonest, with {plural(found[0].count, 'failure')}"
        why = say("{}, is “{}”.", counts, name(found[0].text))
    rules = _region(survey, history.failed)
    if rules:
        where = say("Failures gather where {}.", _place(survey, rules, history.failed))
    elif failures == total:
        where = say("Nothing has succeeded, so look at the simulator before the bounds.")
    elif failures < _FEW:
        where = say("That is too few to tell where it fails.")
    else:
        where = say("No range of a variable stands out.")
    rows = [
        _row(survey, cause, len(found) > 1 and n < _LOCATED)
        for n, cause in enumerate(found[:_LISTED])
    ]
    if rest := found[_LISTED:]:
        rows.append([f"{len(rest):,} other causes", f"{sum(each.count for each in rest):,}"])
    return Answer(
        verdict,
        [why, _scenarios(survey, history.failed), where, _streak(survey)],
        under=tag("div", table(["Cause", "Failures"], rows, 8), class_="causes"),
        beside=_figure(survey, rules) if rules or failures >= _FEW else None,
    )


def _region(survey: Survey, failed: Mask) -> list[Rule]:
    """Each design is one piece of evidence, however many of its trials have failed."""
    x = survey.trials.x
    if survey.noun == "design":
        x, design = np.unique(x, axis=0, return_inverse=True)
        failed = np.bincount(design.ravel(), failed) > 0
    return region(survey.free, x, failed)


def _scenarios(survey: Survey, failed: Mask) -> Content:
    tried = Counter(survey.trials.scenario)
    counts = [
        say("{} in {}", f"{count:,} of {tried[scenario]:,}", name(scenario))
        for scenario, count in Counter(survey.trials.scenario[failed]).most_common()
        if scenario is not None
    ]
    only = ", and none in the others" * (len(counts) < len(tried))
    return say("By scenario, {}{}.", series(counts), only) if counts else None


def _place(survey: Survey, rules: list[Rule], failed: Mask) -> Html:
    inside = within(rules, survey.trials.x)
    there, elsewhere = (f"{failed[rows].sum():,} of {rows.sum():,}" for rows in (inside, ~inside))
    conditions = series([_condition(rule) for rule in rules])
    return say("{}: {} failed there, and {} elsewhere", conditions, there, elsewhere)


def _condition(rule: Rule) -> Html:
    column = rule.column
    least, most = (
        shorten(column.text(end), 60) if math.isfinite(end) else ""
        for end in (rule.least, rule.most)
    )
    if rule.least == rule.most:
        words = least
    elif least and most:
        words = f"from {least} to {most}"
    else:
        words = f"at least {least}" if least else f"at most {most}"
    return say("{} is {}", name(column.name), f"{words} {column.variable.unit}".rstrip())


def _streak(survey: Survey) -> Content:
    """Failures in a row point to the machine, the disk or a licence rather than to the designs."""
    failed = survey.trials.failed
    edges = np.flatnonzero(np.diff(failed, prepend=False, append=False)).reshape(-1, 2)
    start, stop = edges[np.diff(edges).argmax()]
    designs = len(np.unique(survey.trials.x[start:stop], axis=0))
    if failed.all() or len(failed) * failed.mean() ** designs > 1e-6:
        return None
    return (
        f"Evaluations {start + 1:,} to {stop:,} all failed, which is more in a row than chance "
        "explains: the search stayed in a bad place, or something else was down."
    )


def _row(survey: Survey, cause: Cause, locate: bool) -> list[Content]:
    history, place, scenarios = survey.trials, None, None
    if locate:
        failed = np.isin(np.arange(len(history)), cause.rows)
        if survey.scenarios:
            scenarios = tag("div", _scenarios(survey, failed), class_="quiet")
        if rules := _region(survey, failed):
            place = tag("div", say("Where {}.", _place(survey, rules, failed)), class_="quiet")
    first = history[int(cause.rows[0])]
    message = (
        cause.example
        if len(cause.example) <= 4000
        else f"{cause.example[:2000]}\n…\n{cause.example[-2000:]}"
    )
    design = ", ".join(f"{c.name} = {c.text(first.x[c.index])}" for c in survey.free[:40])
    design += ", …" * (len(survey.free) > 40)
    which = [
        f"The first: trial {first.id}",
        None if first.scenario is None else say(" in {}", name(first.scenario)),
        None if first.seed is None else f" with seed {first.seed}",
    ]
    example = folded(which, tag("pre", message), tag("pre", shorten(design, 4000)))
    return [[name(cause.text), scenarios, place, example], f"{cause.count:,}"]


def _figure(survey: Survey, rules: list[Rule]) -> Html | None:
    """The designs in the plane of the variables that matter most, or of one against time."""
    history = survey.trials
    if not survey.free:
        return None
    count = np.arange(1.0, len(history) + 1)
    axes = [
        (spread_out(column, values := column.values(history.x)), column_scale(column, values))
        for column in [rule.column for rule in rules[:2]] or survey.free[:1]
    ]
    if len(axes) == 1:
        axes.insert(0, (count, Scale.around(count, "evaluation", whole=True)))
    (x, across), (y, up) = axes
    plot = Plot(across, up)
    plot.marks(x[~history.failed], y[~history.failed], attrs.evolve(INFEASIBLE, label="succeeded"))
    plot.marks(x[history.failed], y[history.failed], FAILED)
    if len(survey.successes):
        plot.marks(x[survey.first_trial], y[survey.first_trial], BEST)
    return plot.figure()
