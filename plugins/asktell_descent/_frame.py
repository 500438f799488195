"""The problem as a local model sees it."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_descent._constants import SHARED
from asktell_descent._hidden_constraint import HiddenConstraint

_KNOWN_STEP = 1e-7


class Point(NamedTuple):
    """An evaluated member, its scaled variables `u`, and its outputs `y`."""

    member: at.Population
    u: at.Array
    y: at.Array
    failed: bool


class Frame:
    """Maps the search space to scaled variables, and all that is known of a point to one row.

    A variable's unit is its range, so that the space is the unit box, unless the user's design
    shows the bounds to be loose. The row holds the objective, then the `limits` (g, h and the
    known constraints), and then the residuals.

    Attributes:
        lower, upper: The bounds of the scaled variables.
        widest: The longest way from a lower to an upper bound.
        grid: The distance between the values of an integer column; 0 for a real one.
        real, whole, binary: Which columns are real, integers with an order, or of two values.
        equal, known: Which of the limits are equalities, and which are known constraints.
        hidden: What the steps have shown of where the simulator fails.
    """

    def __init__(self, run: at.Run, sample: at.Population) -> None:
        self.run, space = run, run.space
        self._least, self._most = run.lower + space.integer / 2, run.upper - space.integer / 2
        self._span = _units(run, sample.x[0], self._most - self._least)
        # Counted from a distant bound, a short step would be lost to rounding.
        self._origin = np.where(self._span < self._most - self._least, sample.x[0], self._least)
        self.lower = (self._least - self._origin) / self._span
        self.upper = (self._most - self._origin) / self._span
        self.widest = float((self.upper - self.lower).max())
        self.grid = space.integer / self._span
        self.real = ~space.integer
        self.binary = self.grid == 1
        self.whole = self.binary | (space.integer & ~space.unordered)
        self.hidden = HiddenConstraint(run)
        self._seen = [sample]
        counts = sample.g.shape[1], sample.h.shape[1], self._known(sample.x[:1]).shape[1]
        kind = np.repeat(np.arange(3), counts)
        self.equal, self.known = kind == 1, kind == 2
        self.limits = slice(1, 1 + len(kind))
        self.residuals = slice(self.limits.stop, None)

    def point(self, member: at.Population) -> Point:
        y = self.outputs(member)[0]
        return Point(member, self.places(member)[0], y, bool(np.isnan(y).any()))

    def best(self) -> at.Population:
        """The fittest member that was evaluated through this frame."""
        seen = sum(self._seen[1:], self._seen[0])
        self._seen = [seen[int(self.run.fitness(seen).argmin())]]
        return self._seen[0]

    def places(self, members: at.Population) -> at.Array:
        u: at.Array = (self.run.space.round(members.x) - self._origin) / self._span
        return u

    def outputs(self, members: at.Population) -> at.Array:
        y = np.column_stack(
            [members.f, members.g, members.h, self._known(members.x), members.residuals]
        )
        # Products of such numbers would overflow, and no model could follow them anyway.
        return np.where(abs(y) < 1e60, y, np.nan)

    def evaluate(self, u: at.Array) -> at.Search[at.Population]:
        members = yield from self.run.evaluate(self._positions(np.atleast_2d(u)))
        self._seen.append(members)
        return members

    def visit(self, u: at.Array) -> at.Search[Point]:
        return self.point((yield from self.evaluate(u)))

    def gradients(self, point: Point) -> at.Array:
        """The simulator's derivatives of `point.y` by the scaled variables, or NaN."""
        given, known = self.run.gradients(point.member)[0] * self._span, np.zeros((0, len(point.u)))
        if self.known.any():  # These cost no simulation.
            steps = _KNOWN_STEP * self.inward(point.u)
            changes = self.known_at(point.u + np.diag(steps)) - self.known_at(point.u)
            known = changes.T / steps
        first = self.limits.stop - len(known)
        return np.vstack([given[:first], known, given[first:]])

    def keeps(self, u: at.Array) -> at.Mask:
        """Which rows are evaluated where they are, and not projected onto linear constraints."""
        if self.run.problem.known is None:
            return np.ones(len(u), dtype=bool)
        kept: at.Mask = (self.run.space.project(x := self._positions(u)) == x).all(axis=1)
        return kept

    def known_at(self, u: at.Array) -> at.Array:
        """The known constraints at each row, which costs nothing."""
        return self._known(self._positions(np.atleast_2d(u)))

    def snapped(self, u: at.Array) -> at.Array:
        """`u` with its integer columns on their grid."""
        return np.where(self.real, u, np.rint(u * self._span) * self.grid)

    def clipped(self, u: at.Array) -> at.Array:
        clipped: at.Array = np.minimum(np.maximum(u, self.lower), self.upper)
        return clipped

    def holds(self, u: at.Array, slack: float = 0) -> at.Mask:
        """Which entries lie within their bounds."""
        within: at.Mask = (u >= self.lower - slack) & (u <= self.upper + slack)
        return within

    def outgrown(self, point: Point) -> bool:
        """Whether a variable has grown so far beyond its unit that a new frame is due."""
        return self.run.radius is None and bool(abs(point.u).max() > SHARED.outgrown)

    def inward(self, u: at.Array) -> at.Array:
        """For each column, the sign of the way with more room."""
        return np.where(u > (self.lower + self.upper) / 2, -1.0, 1.0)

    def violations(self, limits: at.Array) -> at.Array:
        return np.where(self.equal, abs(limits), np.maximum(limits, 0))

    def _positions(self, u: at.Array) -> at.Array:
        x = np.where(u <= self.lower, self._least, self._origin + u * self._span)
        return self.run.space.round(np.where(u >= self.upper, self._most, x))

    def _known(self, x: at.Array) -> at.Array:
        if self.run.problem.known is None:
            return np.empty((len(x), 0))
        return self.run.known(x) if len(x) else np.empty((0, np.count_nonzero(self.known)))


def _units(run: at.Run, x: at.Array, ranges: at.Array) -> at.Array:
    """Each column's range, or a few times its size in the user's design if that is less.

    A user who says how far from the design to look overrules its size.
    """
    if not len(run.guesses):
        return ranges
    if run.radius is not None:
        return np.where(run.space.integer, 1, min(run.radius / SHARED.first_radius, 1)) * ranges
    sizes = abs(np.vstack([run.guesses, x])).max(axis=0)
    sizes[run.space.log] = 1  # A logarithm is relative already.
    shares = SHARED.unit_per_size * sizes / ranges
    # Zero has no size. It is taken for 1, unless the bounds of the others are tighter than that.
    zero = shares < SHARED.least_share * shares.max() + 1e-300
    usual = np.median(shares[~zero]) if not zero.all() else 0
    shares[zero] = np.maximum(SHARED.unit_per_size / ranges[zero], usual)
    # Where most bounds are snug, a tiny value is more likely near its bound than tiny by nature.
    shares = np.maximum(shares, SHARED.least_beside_snug * min(usual, 1) ** 2)
    return np.where(run.space.integer | (shares >= 1), ranges, shares * ranges)
