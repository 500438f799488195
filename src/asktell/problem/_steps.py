"""The values of reals that come in steps."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from asktell._types import Array

_ROUNDING = 1e-9  # A value that is off by less than this share of a step is on it.
_EXACT = 2**53  # Floats hold every whole number below it.


class Steps:
    """Converts between values and their numbers of steps above the lower bound, column by column.

    A value is computed as a ratio of whole numbers, so three steps of 0.1 are 0.3 and not
    0.30000000000000004.
    """

    def __init__(self, lower: Array, upper: Array, step: Iterable[float]) -> None:
        self._lower, self.step = lower, np.array(list(step), dtype=float)
        self.last = np.floor((upper - lower) / self.step + _ROUNDING)
        ratios = list(map(_ratio, lower.tolist(), upper.tolist(), self.step.tolist()))
        self._first, self._each, self._over = np.reshape(ratios, (-1, 3)).T
        self._upper = upper

    def counts(self, values: Array) -> Array:
        """The number of the nearest step."""
        counts: Array = np.rint((values - self._lower) / self.step)
        return counts

    def values(self, counts: Array) -> Array:
        values: Array = (self._first + counts * self._each) / self._over
        return np.where((counts >= 0) & (counts <= self.last), self._within(values), values)

    def nearest(self, values: Array) -> Array:
        return self.values(self.counts(values))

    def tidied(self, values: Array) -> Array:
        """`values`, of which those that miss a step by rounding alone are put on it."""
        nearest = self.nearest(values)
        slack = _ROUNDING * self.step + 4 * np.spacing(abs(nearest))
        with np.errstate(invalid="ignore"):
            return np.where(abs(values - nearest) <= slack, nearest, values)

    def _within(self, values: Array) -> Array:
        return values.clip(self._lower, self._upper)


def _ratio(lower: float, upper: float, step: float) -> tuple[float, float, float]:
    """The lower bound and the step over a common denominator, if floats can hold them so."""
    first, each = _as_written(lower), _as_written(step)
    over = math.lcm(first.denominator, each.denominator)
    if over < _EXACT and over * (abs(lower) + abs(upper)) < _EXACT:
        return float(first * over), float(each * over), float(over)
    return lower, step, 1.0


def _as_written(number: float) -> Fraction:
    """The fraction that was meant, be it 0.1 or 1/3."""
    simple = Fraction(number).limit_denominator(1000)
    return simple if float(simple) == number else Fraction(repr(number))
