"""The box in which parts search."""

import itertools
import math
from typing import TYPE_CHECKING

import numpy as np

from asktell._types import Array
from asktell.problem._layout import Layout, holds
from asktell.problem._steps import Steps
from asktell.problem._variables import Categorical

if TYPE_CHECKING:
    from asktell.problem.linear._constraints import LinearConstraints

_MOST_CASES = 1024


class Space:
    """The search space: one column for each number that is free to vary.

    A log-scaled variable stands here as its logarithm, and a real with a step as an integer that
    counts its steps. Integers and choices reach half a unit past each end, so that every value has
    an equal share of the box. A number that follows from a linear equality has no column.

    Attributes:
        lower, upper: The bounds of each column.
        integer: Which columns are rounded. Choices of every kind are.
        unordered: Which integer columns are categories, whose order means nothing.
        log: Which columns hold the logarithm of a variable.
        dimension: The number of columns.
    """

    def __init__(self, layout: Layout, linear: "LinearConstraints | None" = None) -> None:
        self._layout, self._linear = layout, linear
        self._free = np.flatnonzero(layout.lower < layout.upper)
        if linear:
            self._free = np.setdiff1d(self._free, linear.dependent)
        owners = [layout.owners[column] for column in self._free]
        self._log = np.flatnonzero([getattr(owner, "log", False) for owner in owners])
        self._least, self._most = layout.lower[self._free], layout.upper[self._free]
        self._stepped = at = np.flatnonzero(np.isin(self._free, layout.stepped))
        self._steps = Steps(self._least[at], self._most[at], layout.grid[self._free[at]])
        self._least[at], self._most[at] = 0, self._steps.last
        self.dimension = len(owners)
        self.integer = layout.grid[self._free] > 0
        self.log = np.isin(np.arange(self.dimension), self._log)
        self.unordered = np.array([isinstance(owner, Categorical) for owner in owners], dtype=bool)
        self.lower = self.encode(layout.lower[None])[0] - self.integer / 2
        self.upper = self.encode(layout.upper[None])[0] + self.integer / 2
        self._rounds = bool(self.integer.any())
        for shared in (self.lower, self.upper, self.integer, self.unordered, self.log):
            shared.setflags(write=False)

    def __repr__(self) -> str:
        return f"Space of {self.dimension} columns, {self.integer.sum()} of them integer"

    def round(self, x: Array) -> Array:
        """`x` with its integer columns at the values that the simulator would get."""
        whole = np.minimum(np.maximum(np.rint(x), self._least), self._most)
        return np.where(self.integer, whole, x)

    def project(self, x: Array) -> Array:
        """The positions that `run.evaluate` takes for these: in bounds and linear constraints."""
        x, linear = self._in_box(x), self._linear
        if linear is None or not self.dimension:
            return x
        points = self._decode(x)
        if len(rows := np.flatnonzero((linear.reduced_values(points) > 0).any(axis=1))):
            linear.scatter(outside := points[rows])
            found = self.encode(np.array([linear.project(point) for point in outside]))
            x[rows] = np.where(np.isin(self._free, linear.columns), found, x[rows])
        return x

    def to_unit(self, x: Array) -> Array:
        """Positions in the unit box, where each column runs from 0 to 1. It rounds nothing."""
        unit: Array = (x - self.lower) / (self.upper - self.lower)
        return unit

    def from_unit(self, unit: Array) -> Array:
        """The positions of points in the unit box."""
        x: Array = self.lower + unit * (self.upper - self.lower)
        return x

    def distances(self, a: Array, b: Array) -> Array:
        """From each row of `a` to each row of `b`, in the unit box.

        Integers are rounded first, and any two categories are 0.5 apart.
        """
        a, b = self.round(a), self.round(b)
        u, v = (self.to_unit(x)[:, ~self.unordered] for x in (a, b))
        squares = (u * u).sum(axis=1)[:, None] + (v * v).sum(axis=1) - 2 * u @ v.T
        for column in np.flatnonzero(self.unordered):
            squares += (a[:, column, None] != b[:, column]) / 4
        lengths: Array = np.sqrt(np.maximum(squares, 0))
        return lengths

    def _chain(self, slopes: Array, point: Array) -> Array:
        """Derivatives by the columns of a point, as those by the space's. NaN for an integer."""
        layout, linear = self._layout, self._linear
        slopes = np.where(layout.idle(point), 0, slopes)
        for column, row in zip(linear.dependent, linear.slopes(), strict=True) if linear else ():
            slopes[:, row != 0] += slopes[:, column, None] * row[row != 0]
        factors = np.where(self.integer, np.nan, np.where(self.log, point[self._free], 1))
        chained: Array = slopes[:, self._free] * factors
        return chained

    def _count(self) -> float:
        """The number of designs, or more if the conditions are too many to go through."""
        layout = self._layout
        values = np.ones(len(layout.lower))
        values[self._free] = np.where(self.integer, self._most - self._least + 1, math.inf)
        deciders = sorted({at for each in layout.conditions.values() for at, _ in each})
        if math.prod(values[deciders].tolist()) > _MOST_CASES:
            return math.prod(values.tolist())
        cases = np.array([*itertools.product(*(range(int(values[at])) for at in deciders))])
        points = np.tile(layout.lower, (len(cases), 1))
        points[:, deciders] += cases
        layout.settle(points)
        points = np.unique(points, axis=0) if deciders else points
        values[deciders] = 1
        free = np.tile(values, (len(points), 1))
        for name, condition in layout.conditions.items():
            free[~holds(condition, points), layout.slices[name]] = 1
        return sum(map(math.prod, free.tolist()))

    def _in_box(self, x: Array) -> Array:
        clipped: Array = np.maximum(x, self.lower)
        np.minimum(clipped, self.upper, out=clipped)
        return clipped

    def decode(self, x: Array) -> Array:
        """The points, in the form of `Trial.x`, that the simulator gets for these positions."""
        return self._decode(self.project(x))

    def encode(self, points: Array) -> Array:
        """The positions of points that are given as rows in the form of `Trial.x`."""
        x = points.take(self._free, 1)
        if len(self._stepped):
            x[:, self._stepped] = self._steps.counts(x[:, self._stepped])
        x = x.clip(self._least, self._most)  # A store may have wider ones.
        x[:, self._log] = np.log(x[:, self._log])
        return x

    def _decode(self, x: Array) -> Array:
        """The points that the simulator gets for the rows of `x`, which lie within the bounds."""
        points = (self.round(x) if self._rounds else x) + 0.0  # -0.0 and 0.0 are one design.
        if len(log := self._log):
            logs, least, most = x[:, log], self._least[log], self._most[log]
            # exp(log(bound)) can miss the bound on either side.
            values = np.where(logs <= self.lower[log], least, np.exp(logs).clip(least, most))
            points[:, log] = np.where(logs >= self.upper[log], most, values)
        if len(self._stepped):
            points[:, self._stepped] = self._steps.values(points[:, self._stepped]) + 0.0
        if self.dimension < len(self._layout.lower):
            free, points = points, np.tile(self._layout.lower + 0.0, (len(x), 1))
            points[:, self._free] = free
        self._layout.settle(points)
        if self._linear:
            self._linear.complete(points)
        return points
