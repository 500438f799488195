"""Where in the space of designs failures gather."""

import math

import attrs
import numpy as np

from asktell import Array, Mask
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


def region(columns: list[Column], x: Array, failed: Mask) -> list[Rule]:
    """A few rules that together hold the failed rows of `x`; none if they seem scattered.

    Each is the split of what is left with the greatest likelihood ratio, and is kept only if
    chance would rarely give such a ratio among so many splits.
    """
    rows = np.concatenate([evenly(np.flatnonzero(kind), _SAMPLE) for kind in (failed, ~failed)])
    x, failed = x[rows], failed[rows]
    rules: list[Rule] = []
    while columns and len(rules) < _RULES and (inside := within(rules, x)).any():
        splits = (_split(each, x, failed, inside) for each in columns)
        evidence, rule = max(splits, key=lambda split: split[0])
        if evidence < math.log(len(columns) / _CHANCE):
            break
        rules.append(rule)
    merged: dict[Column, Rule] = {}
    for rule in rules:
        old = merged.get(rule.column, rule)
        merged[rule.column] = Rule(
            rule.column, max(old.least, rule.least), min(old.most, rule.most)
        )
    return list(merged.values())


def within(rules: list[Rule], x: Array) -> Mask:
    inside = np.ones(len(x), dtype=bool)
    for rule in rules:
        values = rule.column.values(x)
        inside &= (rule.least <= values) & (values <= rule.most)
    return inside


def _split(column: Column, x: Array, failed: Mask, inside: Mask) -> tuple[float, Rule]:
    """The best rule on one variable for the rows `inside`, and the evidence for it."""
    values, failed = column.values(x)[inside], failed[inside]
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
