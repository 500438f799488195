"""The answers that differ under noise, where the best of many draws proves nothing."""

from collections import Counter

import numpy as np

from asktell import Array, rank
from asktell._text import plural
from asktell.report._figures import BEST, ORANGE, cloud, objective_scale
from asktell.report._html import Content, say, table
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import amount, estimate, name
from asktell.report.sections import Answer
from asktell.report.sections._rivals import UNLIKE, differences, rivals

_FEWEST_DESIGNS = 32  # To judge progress by.
_CLEAR = 3.1  # A normal deviate that chance passes once in a thousand times.
_FEWEST_REPLICATIONS = 4


def progress(survey: Survey) -> Answer:
    """Judges the designs that were tried as groups, and on one seed, so that luck has no part."""
    history, cost = survey.history, _on_common_seed(survey)
    rows = np.flatnonzero(~np.isnan(cost))
    count = np.arange(1.0, len(history) + 1)
    plot = Plot(Scale.around(count, "design", whole=True), objective_scale(survey))
    cloud(survey, count, history.objective, plot)
    if len(rows) < _FEWEST_DESIGNS:
        reason = f"Only {plural(len(rows), 'design')} can be compared on one seed."
        plot.marks(survey.best + 1, history.objective[survey.best], BEST)
        return Answer("It is too early to tell.", [reason], beside=plot.figure())
    quarters = np.array_split(rows, 4)
    medians = survey.sign * np.array([np.median(cost[each]) for each in quarters])
    ends = np.array([count[each[[0, -1]]] for each in quarters])
    plot.line(ends.ravel(), medians.repeat(2), Pen("median", ORANGE, "line", 2))
    plot.marks(survey.best + 1, history.objective[survey.best], BEST)
    *_, earlier, later = quarters
    gains = _lower(cost[later], cost[earlier])
    nearer = _lower(history.violation[later], history.violation[earlier])
    farther = _lower(history.violation[earlier], history.violation[later])
    compared = f"The last {len(later):,} designs, against the {len(earlier):,} before them,"
    if nearer or (gains and not farther):
        verdict = "The designs that it tries still get better."
        what = (
            "break the constraints less" if nearer else say("have a better {}", name(survey.goal))
        )
        reason = say("{} {}, by more than chance explains.", compared, what)
    elif gains:
        verdict = "It is trading the objective against the constraints."
        reason = say("{} have a better objective, but break the constraints more.", compared)
    else:
        verdict = "No gain shows through the noise."
        reason = say(
            "{} are not clearly better. More trials would still lessen the errors.", compared
        )
    body = [
        [f"{first:,.0f} to {last:,.0f}", amount(median, survey.unit)]
        for (first, last), median in zip(ends, medians, strict=True)
    ]
    head = ["Designs", say("Median {} on one seed", name(survey.goal))]
    return Answer(verdict, [reason], under=table(head, body), beside=plot.figure())


def _on_common_seed(survey: Survey) -> Array:
    """The cost of each design on the seed that the most have had, or NaN."""
    trials = survey.trials
    seeds = Counter(trials.seed[~trials.failed].tolist())
    among = trials.seed == seeds.most_common(1)[0][0]
    costs = survey.grouped.means(survey.sign * trials.objective, among)[:, :, 0]
    cost: Array = costs.mean(axis=1) if survey.means else costs.max(axis=1)
    return np.where(survey.history.failed | survey.history.ruled_out, np.nan, cost)


def _lower(these: Array, those: Array) -> bool:
    """Whether these are clearly lower, by the rank-sum test of Mann and Whitney."""
    both = np.concatenate([these, those])
    ranks = rank(both) - rank(both).mean()
    spread = ranks.std() * np.sqrt(len(these) * len(those) / (len(both) - 1))
    return bool(ranks[: len(these)].sum() < -_CLEAR * spread)


def candidates(survey: Survey) -> Answer:
    """Lists the designs that were replicated, and claims nothing of them."""
    history, result = survey.history, survey.result
    counts = survey.grouped.counts().min(axis=1)
    counts[survey.best] = result.replications
    others = rivals(survey, history.feasible & (counts >= _FEWEST_REPLICATIONS))
    enough = f"at least {_FEWEST_REPLICATIONS} replications"
    if not others:
        reason = (
            f"No design that seems feasible after {enough} differs clearly from the best: "
            f"{UNLIKE}. One with fewer may only have been lucky."
        )
        return Answer("None is shown to be.", [reason])
    reason = (
        f"These differ clearly from the best, and seem feasible after {enough}. Their means "
        "are unconfirmed, so simulate one again before you prefer it."
    )
    means = [estimate(history.objective[survey.best], survey.error)]
    means += [estimate(history.objective[row], _error(survey, row)) for row in others]
    body: list[list[Content]] = [
        [say("Mean {}", name(survey.goal)), *means],
        ["Replications", *(f"{counts[row]:,}" for row in [survey.best, *others])],
    ]
    return Answer("None is shown to be.", [reason], after=differences(survey, others, body))


def _error(survey: Survey, row: int) -> float:
    """The standard error of a design's objective, if that is a plain mean of its trials."""
    if survey.scenarios or np.isnan(survey.error):
        return np.nan
    draws = survey.trials.objective[(survey.grouped.design == row) & ~survey.trials.failed]
    return float(draws.std(ddof=1) / np.sqrt(len(draws)))
