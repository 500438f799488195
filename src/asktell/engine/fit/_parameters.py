"""The numbers of a problem that a fit estimates."""

import numpy as np

from asktell._types import Array, Mask
from asktell.problem._problem import Problem

_AT_BOUND = 1e-7  # As a share of a parameter's scale.


class Parameters:
    """The reals that are free to vary at the best point, and coordinates about that point.

    A coordinate is a change as a share of the parameter's size, or of its range if that is less.
    On a log scale it is a change of the logarithm. Integers and choices are held.

    Attributes:
        columns: Their columns of `x`. Those that follow from a linear equality are among them.
        searched: The columns that have a coordinate.
        slopes: The derivatives of `columns` by the coordinates.
    """

    def __init__(self, problem: Problem, best: Array) -> None:
        layout, linear = problem._layout, problem._known.linear
        idle = layout.idle(best)
        self.columns = np.flatnonzero(~layout.discrete & (layout.lower < layout.upper) & ~idle)
        self.searched = np.setdiff1d(self.columns, linear.dependent if linear else np.arange(0))
        self._layout, self._best = layout, best
        self._logs = np.array([getattr(each, "log", False) for each in layout.owners])
        self.values, self.log = best[self.columns], self._logs[self.columns]
        self.labels = [layout.label(column) for column in self.columns.tolist()]
        lower, upper, here = self._scaled(np.array([layout.lower, layout.upper, best]))
        sizes = np.where(self._logs, 1, np.maximum(abs(best), 1e-6 * (upper - lower)))
        near = np.minimum(here - lower, upper - here)
        # A value that is next to 0 says nothing of the length over which the residuals bend.
        self._scales = np.minimum(np.where(sizes > 1e-6 * (upper - lower), sizes, 1), upper - lower)
        self.at_bound: Mask = (near <= _AT_BOUND * self._scales)[self.columns]
        self.ranges = ((upper - lower) * np.where(self._logs, best, 1))[self.columns]
        units = self._scales * np.where(self._logs, best, 1)
        slopes = np.diag(units)[:, self.searched]
        if linear:
            slopes[linear.dependent] = linear.slopes() @ slopes
        self.slopes = slopes[self.columns]

    def comparable(self, points: Array) -> Mask:
        """Which points differ from the best in these parameters alone."""
        held = np.setdiff1d(np.arange(len(self._best)), self.columns)
        same: Mask = (points[:, held] == self._best[held]).all(axis=1)
        return same

    def steps(self, points: Array) -> Array:
        changes = self._scaled(points) - self._scaled(self._best[None])
        steps: Array = changes[:, self.searched] / self._scales[self.searched]
        return steps

    def spans(self, points: Array) -> Array:
        """The share of each parameter's range that these points and the best extend over."""
        bounds = self._scaled(np.array([self._layout.lower, self._layout.upper]))
        extents = np.ptp(self._scaled(np.vstack([points, self._best])), axis=0)
        shares: Array = extents[self.columns] / np.ptp(bounds, axis=0)[self.columns]
        return shares

    def around(self, widths: Array) -> tuple[Array, Array]:
        """The ends of intervals about the values, which on a log scale are symmetric on that."""
        values, log = self.values, self.log
        with np.errstate(over="ignore"):
            factors = np.exp(widths / np.where(log, values, np.nan))
        lower = np.where(log, values / factors, values - widths)
        return lower, np.where(log, values * factors, values + widths)

    def by_name(self, numbers: Array) -> dict[str, float | Array]:
        """A number for each parameter, as a number or an array for each variable that has any."""
        full = np.full(len(self._best), np.nan)
        full[self.columns] = numbers
        names = dict.fromkeys(self._layout.owners[column].name for column in self.columns)
        return {n: self._layout.variables[n]._value(full[self._layout.slices[n]]) for n in names}

    def _scaled(self, points: Array) -> Array:
        scaled: Array = np.log(points, out=points.copy(), where=self._logs)
        return scaled
