"""Bounds without clipping: an unbounded space is folded into the unit box."""

import numpy as np

import asktell as at

_BEND = 0.05


class Folding:
    """Mirrors each axis at the bounds, and rounds the creases off with parabolas.

    An optimum on a bound then looks like any smooth one, and no sample needs repair.
    """

    def __init__(self, run: at.Run) -> None:
        self._lower, self._upper, self._range = run.lower, run.upper, run.upper - run.lower
        # A bend slows all movement, so an integer's must stay within its last value.
        self._bend = np.where(run.space.integer, np.minimum(_BEND, 0.25 / self._range), _BEND)
        self._span = 1 + 2 * self._bend

    def fold(self, free: at.Array) -> at.Array:
        """The positions within the bounds for unbounded ones."""
        if free.min() >= _BEND and free.max() <= 1 - _BEND:
            inside: at.Array = self._lower + self._range * free
            return inside
        bend, span = self._bend, self._span
        along = abs(free + bend - 2 * span * np.rint((free + bend) / (2 * span)))
        low, high = np.maximum(2 * bend - along, 0), np.maximum(along - 1, 0)
        unit = along - bend + (low**2 - high**2) / (4 * bend)
        x: at.Array = np.minimum(self._lower + self._range * np.maximum(unit, 0), self._upper)
        return x

    def unfold(self, x: at.Array, near: at.Array | float = 0.5) -> at.Array:
        """The unbounded positions that fold to `x`, in the same mirror image as `near`."""
        bend, span = self._bend, self._span
        unit = ((x - self._lower) / self._range).clip(0, 1)
        along = np.where(unit < bend, 2 * np.sqrt(bend * unit), unit + bend)
        along = np.where(unit > 1 - bend, span - 2 * np.sqrt(bend * (1 - unit)), along)
        image = (near + bend) // span
        free: at.Array = image * span + np.where(image % 2, span - along, along) - bend
        return free
