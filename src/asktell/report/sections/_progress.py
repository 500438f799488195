"""Is the search still improving?"""

import numpy as np

from asktell import Array
from asktell._text import plural
from asktell.report._figures import BEST, ORANGE, cloud, objective_scale, value_scale
from asktell.report._html import Content, Html, say, table
from asktell.report._margins import near_miss
from asktell.report._plot import Pen, Plot
from asktell.report._progress import Progress, progress
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import amount, change, name, series
from asktell.report.sections import Answer

_VERDICTS = {
    "early": ("It is too early to tell.", None),
    "first": ("Yes.", "More evaluations are likely to pay."),
    "yes": ("Yes.", "More evaluations are likely to pay."),
    "barely": ("Barely.", "More of the same is unlikely to bring much."),
    "no": (
        "Not lately.",
        "That is no proof that nothing better exists: another seed would test it.",
    ),
}


def answer(survey: Survey) -> Answer:
    course = progress(survey)
    advice: Content
    verdict, advice = _VERDICTS[course.verdict]
    if course.verdict in ("no", "barely") and (missed := near_miss(survey)):
        verdict, advice = "A far better design may be close.", _near_miss(survey, *missed)
    feasible = survey.result.feasible
    record = survey.sign * course.record if feasible else course.record
    counts = np.unique(np.ceil(np.array([0.1, 0.25, 0.5, 0.75, 1]) * len(record)).astype(int))
    unit = survey.unit if feasible else ""
    rows = [
        [f"{count:,}", "none yet" if np.isnan(value) else amount(value, unit)]
        for count, value in zip(counts, record[counts - 1], strict=True)
    ]
    best = say("Best {}", name(survey.goal)) if feasible else f"Least {_violation(survey)}"
    head = [f"{survey.noun.capitalize()}s", best]
    return Answer(
        verdict,
        [_evidence(survey, course), advice],
        under=table(head, rows) if len(rows) > 1 else None,
        beside=_figure(survey, course, record),
    )


def _near_miss(survey: Survey, row: int, limits: list[str]) -> Content:
    best = survey.cost[survey.best]
    return say(
        "But {} is better by {}, and only just misses {}. Run on with it as the guess, x0.",
        survey.label(row),
        change(best - survey.cost[row], best, survey.unit),
        series([name(each) for each in limits]),
    )


def _violation(survey: Survey) -> str:
    return "relative violation" if survey.units_mislead else "violation"


def _evidence(survey: Survey, course: Progress) -> Content:
    total, feasible, noun = len(course.record), survey.result.feasible, survey.noun
    if course.verdict == "early":
        return f"The history has only {plural(total, noun)}."
    if course.verdict == "first":
        first = np.isnan(course.record).sum() + 1
        what = "feasible design" if feasible else "success"
        return f"The first {what} came only at {noun} {first:,} of {total:,}."
    if course.verdict == "no":
        return f"Nothing better has come since {noun} {course.found:,} of {total:,}."
    return say(
        "The last {} {} {} by {}, and the latest gain came at {}.",
        f"{course.recent:,} of {total:,} {noun}s",
        "raised" if feasible and survey.sign < 0 else "lowered",
        name(survey.goal) if feasible else f"the {_violation(survey)} of the constraints",
        change(course.gain, course.record[-course.recent - 1], survey.unit if feasible else ""),
        f"{noun} {course.found:,}",
    )


def _figure(survey: Survey, course: Progress, record: Array) -> Html:
    history = survey.history
    count = np.arange(1.0, len(history) + 1)
    if survey.result.feasible:
        values, up = history.objective, objective_scale(survey)
    else:
        values = np.where(history.failed, np.nan, survey.violation)
        up = value_scale(values, values[survey.typical], record[-1], _violation(survey))
    plot = cloud(survey, count, values, Plot(Scale.around(count, survey.noun, whole=True), up))
    changes = np.flatnonzero(np.append(True, record[1:] != record[:-1]) & ~np.isnan(record))
    steps = np.append(count[changes].repeat(2)[1:], count[-1])
    plot.line(steps, record[changes].repeat(2), Pen("best so far", ORANGE, "line", 2))
    plot.marks(course.found, record[-1], BEST)
    return plot.figure()
