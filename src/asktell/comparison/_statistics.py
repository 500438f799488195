"""Figures and tests over runs."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell import Array
from asktell._text import brief, nearest
from asktell.comparison._record import Record

_CRITERIA = ("evaluations", "rounds", "objective")
_UNSOLVED_BUDGETS = 10
COSTS = {"ert": "evaluations", "ert_proposals": "proposals", "ert_rounds": "rounds"}


def expected(runs: Sequence[Record], cost: str = "evaluations") -> float | None:
    """The cost of all runs for each success, or None if the problem has no target."""
    if runs[0].target is None:
        return None
    solved = sum(run.solved for run in runs)
    return sum(getattr(run, cost) for run in runs) / solved if solved else math.inf


def geometric_mean(problems: Sequence[Sequence[Record]], cost: str) -> float | None:
    """Of the expected costs. A problem that was never solved counts as ten times its budget."""
    logs = [
        math.log(each if each < math.inf else _UNSOLVED_BUDGETS * runs[0].budget)
        for runs in problems
        if (each := expected(runs, cost)) is not None
    ]
    return math.exp(sum(logs) / len(logs)) if logs else None


def spread(runs: Sequence[Record]) -> dict[str, Any]:
    """The objectives of the runs that found a feasible point."""
    found = sorted((r.objective for r in runs if r.objective is not None), reverse=runs[0].maximize)
    return {
        "feasible": len(found),
        "best": found[0] if found else None,
        "median": float(np.median(found)) if found else None,
        "mean": float(np.mean(found)) if found else None,
        "worst": found[-1] if found else None,
        "std": float(np.std(found, ddof=1)) if len(found) > 1 else None,
    }


def standings(groups: Sequence[Sequence[Record]], by: str) -> list[Array]:
    """For groups of runs on one problem, each run's rank among all of them. Less is better."""
    from scipy.stats import rankdata

    if by not in _CRITERIA:
        raise ValueError(f"by cannot be {brief(by)}. {nearest(by, _CRITERIA)}")
    merits = np.array([merit(run, by) for runs in groups for run in runs])
    ranks = rankdata(np.unique(merits, axis=0, return_inverse=True)[1].ravel())
    return np.split(ranks, np.cumsum([len(runs) for runs in groups])[:-1])


def merit(run: Record, by: str) -> tuple[int, float]:
    """Orders the runs on one problem. Less is better."""
    if run.objective is None:
        return 2, math.inf if run.violation is None else run.violation
    if run.solved and by != "objective":
        return 0, getattr(run, by)
    if run.solved and run.spent == run.evaluations < run.budget:
        return 1, -math.inf  # It was stopped at the target, so its last digits say nothing.
    # Where each seed has a problem of its own, only the distances from their optima compare.
    return 1, run.sign * (run.objective - (run.known or 0.0))


def rank_sum(first: Array, second: Array) -> tuple[float, float]:
    """The share of pairs of runs that `first` wins, a tie being half, and the two-sided p."""
    from scipy.stats import mannwhitneyu

    if len({*first, *second}) == 1:
        return 0.5, 1.0
    test = mannwhitneyu(second, first)
    return float(test.statistic) / (len(first) * len(second)), float(test.pvalue)


def signed_rank(differences: Sequence[float]) -> float:
    """The two-sided p that the differences are centred on 0."""
    from scipy.stats import wilcoxon

    # Equal shares must tie, whatever rounding did to them.
    nonzero = [rounded for each in differences if (rounded := round(each, 12))]
    return float(wilcoxon(nonzero).pvalue) if len(nonzero) > 1 else 1.0


def friedman(scores: Array) -> tuple[Array, float | None]:
    """Each column's mean rank within the rows, and p if there are enough of both to test."""
    from scipy.stats import friedmanchisquare, rankdata

    ranks = rankdata(scores, axis=1)
    if len(ranks) < 2 or ranks.shape[1] < 3:
        return ranks.mean(axis=0), None
    return ranks.mean(axis=0), float(friedmanchisquare(*ranks.T).pvalue) if np.ptp(ranks) else 1.0


def critical_difference(algorithms: int, problems: int, level: float) -> float:
    """By how much two mean ranks must differ, in Nemenyi's test."""
    from scipy.stats import studentized_range

    spread = math.sqrt(algorithms * (algorithms + 1) / (12 * problems))
    return float(studentized_range.ppf(1 - level, algorithms, math.inf)) * spread


def parts(runs: Sequence[Record]) -> list[dict[str, Any]]:
    """What each part spent and gained over the runs that have an account, the most costly first."""
    by_path: dict[str, list[dict[str, Any]]] = {}
    finders: Counter[str] = Counter()
    for run in (accounted := [run for run in runs if run.parts]):
        for row in (rows := run.parts or []):
            by_path.setdefault(row["path"], []).append(row)
        finders[max(rows, key=lambda row: row["last_improvement"] or 0)["path"]] += 1
    spent = sum(run.spent for run in accounted)
    table: list[dict[str, Any]] = [
        {
            "part": path,
            "share": sum(row["evaluations"] for row in own) / spent,
            "improvements": sum(row["improvements"] for row in own) / len(accounted),
            "found_best": finders[path] / len(accounted),
            "first": round(float(np.median([row["first"] for row in own]))),
            "last": round(float(np.median([row["last"] for row in own]))),
        }
        for path, own in by_path.items()
    ]
    return sorted(table, key=lambda row: -row["share"])


def holm(p: Sequence[float]) -> list[float]:
    """Corrected for the number of tests."""
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.take(p, order) * np.arange(len(p), 0, -1))
    return [min(float(each), 1.0) for each in corrected]
