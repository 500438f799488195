"""Where in the space of designs failures gather."""

import math

import attrs
import numpy as np

from asktell._types import Array, Mask
from asktell.report._columns import Column
from asktell.report._survey import evenly

_RULES = 3
_SAMPLE = 3000  # Failures, and as many others, in which to look.
_CHANCE = 0.001  # Of finding a rule where there is none, at most.


@attrs.frozen
class Rule:
    """The variable counts, and is from `least` to `most`."""

    column: Column
    least: float = -math.inf
    most: float = math.inf

    def holds(self, x: Array) -> Mask:
        values = self.column.values(x)
        return (self.least <= values) & (values <= self.most)


def region(columns: list[Column], x: Array, failed: Mask) -> list[Rule]:
    """A few rules that together hold the failed rows of `x`; none if they seem scattered.

    Each is the split of what is left with the greatest likelihood ratio, and is kept only if
    chance would rarely give such a ratio among so many splits.
    """
    rows = np.concatenate([evenly(np.flatnonzero(kind), _SAMPLE) for kind in (failed, ~failed)])
    x, failed = x[rows], failed[rows]
    rules: dict[int, Rule] = {}
    for _ in range(_RULES):
        if not columns or failed.all() or not failed.any():
            break
        evidence, rule = max((_split(each, x, failed) for each in columns), key=lambda s: s[0])
        if evidence < math.log(len(columns) / _CHANCE):
            break
        old = rules.get(rule.column.index, rule)
        rules[rule.column.index] = Rule(
            rule.column, max(old.least, rule.least), min(old.most, rule.most)
        )
        inside = rule.holds(x)
        x, failed = x[inside], failed[inside]
    return list(rules.values())


def _split(column: Column, x: Array, failed: Mask) -> tuple[float, Rule]:
    """The best rule on one variable, and its log likelihood ratio less that of mere choice."""
    values = column.values(x)
    counts = ~np.isnan(values)
    levels, level = np.unique(values[counts], return_inverse=True)
    if not len(levels):
        return -math.inf, Rule(column)
    tallies = np.array([np.bincount(level), np.bincount(level, failed[counts])])
    least = most = levels
    if not column.unordered:  # All up to each level, then all from each level.
        below = tallies.cumsum(axis=1)
        tallies = np.hstack([below, below[:, -1:] - below + tallies])
        endless = np.full(len(levels), math.inf)
        least, most = np.append(-endless, levels), np.append(levels, endless)
    (size, hits), total, failures = tallies, len(failed), float(failed.sum())
    evidence = _likelihood(hits, size) + _likelihood(failures - hits, total - size)
    evidence -= _likelihood(np.array(failures), np.array(total))
    best = np.where(hits * total > failures * size, evidence, -math.inf).argmax()
    if hits[best] * total <= failures * size[best]:
        return -math.inf, Rule(column)
    # Neighbouring thresholds are nearly the same test, so they count for few.
    tests = len(levels) if column.unordered else 2 * math.log(len(levels) + 1)
    return float(evidence[best]) - math.log(tests), Rule(column, least[best], most[best])


def _likelihood(hits: Array, size: Array) -> Array:
    """The log likelihood of so many failures, at their own rate."""
    counts = np.array([hits, size - hits])
    total: Array = (counts * np.log(np.maximum(counts, 1) / np.maximum(size, 1))).sum(axis=0)
    return total
