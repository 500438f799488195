"""A problem's declared outputs, and what they mean: `f`, `g`, `h` and the violation."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from asktell._types import Array, Mask
from asktell.problem._constraints import Constraint, DefaultTol, Equal
from asktell.problem._layout import Layout, holds
from asktell.problem._objectives import Objective
from asktell.problem.measurements._data import Residuals

_ENOUGH_TO_SHOW_A_RANGE = 5  # Evaluations.
_ROUNDING, _DIFFERENCE = 1e-11, 1e-4  # Shares of a variable's range.


def breaches(limits: Array, n_ineq: int, tol: Array) -> Array:
    """By how much each column of `g` and `h` is broken; 0 where it holds within `tol`."""
    excess = limits.copy()
    excess[:, n_ineq:] = abs(excess[:, n_ineq:])
    return np.where(excess <= tol, 0.0, excess)


@attrs.frozen
class _Side:
    """One column of `g` or `h`, which is `sign * (y[column] - limit)`."""

    constraint: Constraint
    column: int
    sign: float
    limit: float


class Outputs:
    """Lays the declared outputs out as rows of floats, `y`, with the objectives' first."""

    def __init__(
        self, goals: list[Objective], constraints: Sequence[Constraint], layout: Layout
    ) -> None:
        self.goals = goals
        self.labels = tuple(label for goal in goals for label in goal.labels)
        self.signs = np.array([-1.0 if g.maximize else 1.0 for g in goals for _ in g.labels])
        self.n_obj, self.sign = len(self.labels), int(self.signs[0])
        self.sizes: dict[str, int | None] = {}
        self.slices: dict[str, slice] = {}
        self.width = 0
        for goal in goals:
            self._declare(goal.name, goal.size)
        self._goal_width, self.squares = self.width, any(goal.squares for goal in goals)
        self.n_residuals = self.width if self.squares and self.n_obj == 1 else 0

        self.measured = Residuals(goals[0].data) if goals[0].data else None

        inequalities: list[_Side] = []
        equalities: list[_Side] = []
        for constraint in constraints:
            at = self._declare(constraint.name, constraint.size)
            lower, upper = constraint.limits()
            equal = isinstance(constraint, Equal)
            (equalities if equal else inequalities).extend(
                _Side(constraint, column, sign, limit)
                for sign, limit in ([(1, upper)] if equal else [(-1, lower), (1, upper)])
                if math.isfinite(limit)
                for column in range(at.start, at.stop)
            )
        self.n_ineq, self.n_eq = len(inequalities), len(equalities)
        sides = inequalities + equalities
        self.names = [side.constraint.name for side in sides]
        self.tol = np.array([side.constraint.tol for side in sides], dtype=float)
        # A limit of 0 says nothing of the output's units, so its default tolerance may not suit.
        self._unscaled = np.flatnonzero(
            [isinstance(side.constraint.tol, DefaultTol) and not side.limit for side in sides]
        )
        self._widths = np.where(layout.upper > layout.lower, layout.upper - layout.lower, 1)
        self._warned: set[str] = set()
        self._columns = np.array([side.column for side in sides], dtype=int)
        self._signs = np.array([side.sign for side in sides], dtype=float)
        self._limits = np.array([side.limit for side in sides], dtype=float)
        self._conditions = [
            (layout.condition(constraint), [side.constraint is constraint for side in sides])
            for constraint in constraints
            if constraint.when
        ]
        self.conditional = bool(self._conditions)

    def _declare(self, name: str, size: int | None) -> slice:
        if name not in self.sizes:
            self.sizes[name] = size
            self.slices[name] = slice(self.width, self.width + (size or 1))
            self.width += size or 1
        if self.sizes[name] != size:
            raise ValueError(
                f"The output {name!r} is declared with size={self.sizes[name]} and with "
                f"size={size}. Give it the same size everywhere."
            )
        return self.slices[name]

    def objective(self, y: Array) -> Array:
        """The first, in the user's sign."""
        return self.objectives(y)[:, 0] if self.squares else y[:, 0]

    def objectives(self, y: Array) -> Array:
        """A column for each, in the user's sign."""
        if not self.squares:
            return y[:, : self.n_obj]
        blocks = ((y[:, self.slices[goal.name]], goal.squares) for goal in self.goals)
        with np.errstate(over="ignore"):
            return np.column_stack([np.square(b).sum(axis=1) if sum_ else b for b, sum_ in blocks])

    def limits(self, y: Array, points: Array) -> Array:
        """The columns of `g`, then those of `h`. An idle constraint is 0."""
        limits: Array = self._signs * (y[:, self._columns] - self._limits)
        if self.conditional:
            limits[self._idle(points)] = 0.0
        return limits

    def limit_slopes(self, slopes: Array, point: Array) -> Array:
        """The derivatives of `limits` at one point, from those of `y`."""
        idle = self._idle(point)[0, :, None]
        return np.where(idle, 0, self._signs[:, None] * slopes[self._columns])

    def relative(self, limits: Array) -> Array:
        """The violation of each row of `g` and `h`, in a measure that no unit can change.

        Each side counts relative to its limit. If that is 0, its usual size in these rows serves.
        """
        broken, scales = breaches(limits, self.n_ineq, self.tol), abs(self._limits)
        for side in np.flatnonzero((scales == 0) & broken.any(axis=0)):
            sizes = abs(limits[:, side])
            sizes = sizes[(sizes > 0) & (sizes < np.inf)]
            scales[side] = np.median(sizes) if len(sizes) else 1
        with np.errstate(over="ignore"):
            total: Array = (broken / np.where(scales > 0, scales, 1)).sum(axis=1)
        # What is broken must not round to nothing.
        return np.maximum(total, np.finfo(float).tiny * broken.any(axis=1))

    def within_default_tol(self, y: Array) -> list[int]:
        """The sides with a limit of 0 whose default tolerance covers all these values."""
        sides = self._unscaled
        within: list[int] = sides[
            ~(abs(y[:, self._columns[sides]]) > self.tol[sides]).any(axis=0)
        ].tolist()
        return [side for side in within if self.names[side] not in self._warned]

    def warn_of_tolerances(self, y: Array, points: Array) -> None:
        """Says once of each output that it breaks a limit of 0, but never leaves its tolerance."""
        counts = ~self._idle(points)
        for side in self.within_default_tol(y):
            name, rows = self.names[side], counts[:, side]
            values = y[rows, self._columns[side]]
            excess = self._signs[side] * values if side < self.n_ineq else abs(values)
            if name in self._warned or len(values) < _ENOUGH_TO_SHOW_A_RANGE or excess.max() <= 0:
                continue
            if np.ptp(values) > 0 and _is_spread_out(points[rows] / self._widths):
                self._warned.add(name)
                index = self._columns[side] - self.slices[name].start
                label = name if self.sizes[name] is None else f"{name}[{index}]"
                warnings.warn(
                    f"The constraint on {label!r} rules nothing out: every value so far, from "
                    f"{values.min():.3g} to {values.max():.3g}, is within the default tolerance of "
                    f"{self.tol[side]:g} of its limit of 0. Give it a tol that suits its units.",
                    stacklevel=1,
                )

    def needed(self, points: Array) -> Mask:
        """Which columns of `y` count at each point."""
        needed = np.zeros((len(points), self.width), dtype=bool)
        needed[:, : self._goal_width] = True
        rows, sides = np.nonzero(~self._idle(points))
        needed[rows, self._columns[sides]] = True
        return needed

    def _idle(self, points: Array) -> Mask:
        idle = np.zeros((len(points), len(self._columns)), dtype=bool)
        for condition, sides in self._conditions:
            idle[:, sides] = ~holds(condition, points)[:, None]
        return idle

    def by_name(self, y: Array) -> dict[str, Any]:
        """A column for each output."""
        return {
            name: y[:, at.start] if self.sizes[name] is None else y[:, at]
            for name, at in self.slices.items()
        }


def _is_spread_out(shares: Array) -> bool:
    """False for a descent that slides along a limit, and leaves it only to take differences."""
    extents = np.linalg.svd(shares - shares[0], compute_uv=False)
    return not ((extents > _ROUNDING) & (extents < _DIFFERENCE)).any()
