"""The problem as a local model sees it."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_descent._hidden_constraint import HiddenConstraint


class Point(NamedTuple):
    """An evaluated member, its place `u` in the unit box, and its outputs `y`."""

    member: at.Population
    u: at.Array
    y: at.Array
    failed: bool


class Frame:
    """Maps the search space to the unit box, and all that is known of a point to one row.

    That row holds the objective, then the `limits` (g, h and the known constraints), and then
    the residuals.

    Attributes:
        grid: The distance between the values of an integer column; 0 for a real one.
        real, whole, binary: Which columns are real, integers with an order, or of two values.
        equal, known: Which of the limits are equalities, and which are known constraints.
        hidden: What the steps have shown of where the simulator fails.
    """

    def __init__(self, run: at.Run, sample: at.Population) -> None:
        self.run, space = run, run.space
        self._origin = run.lower + space.integer / 2
        self._end = run.upper - space.integer / 2
        self._span = self._end - self._origin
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

    def violations(self, limits: at.Array) -> at.Array:
        return np.where(self.equal, abs(limits), np.maximum(limits, 0))

    def _positions(self, u: at.Array) -> at.Array:
        inside = self._origin + np.maximum(u, 0) * self._span
        return self.run.space.round(np.where(u >= 1, self._end, inside))

    def _known(self, x: at.Array) -> at.Array:
        if self.run.problem.known is None:
            return np.empty((len(x), 0))
        return self.run.known(x) if len(x) else np.empty((0, np.count_nonzero(self.known)))
