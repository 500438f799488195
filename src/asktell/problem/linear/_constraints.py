"""The linear constraints of a problem."""

from collections.abc import Sequence

import numpy as np

from asktell._text import listing
from asktell._types import Array, Indices, Mask
from asktell.problem._layout import Layout
from asktell.problem.linear._parser import parse
from asktell.problem.linear._polytope import Polytope

# Each is a share of the size of a row's terms.
_ROUNDING = 2e-15  # A proposal that misses by no more is left as it is.
_MARGIN = 1e-14  # A projection aims this far inside an inequality, so that rounding stays inside.
_TOLERANCE = 1e-10  # A point that misses by more is ruled out.
_NEGLIGIBLE = 1e-11  # What is left of a coefficient that has cancelled.
_REMEMBERED = 10_000


class LinearConstraints:
    """Rows whose values at a point must be at most 0, or 0 where `equal`.

    Each equality is solved for one column where that is possible, so that parts search the other
    columns freely, and see a smooth function of them. The bounds of such a dependent column are
    then inequalities like any other.

    Attributes:
        stated: Which of the `texts` each row comes from.
        columns, dependent: The columns that they involve, and those that follow from the others.
    """

    def __init__(self, texts: Sequence[str], layout: Layout) -> None:
        self.texts, self._layout = tuple(texts), layout
        rows, equal = zip(*(parse(text, layout) for text in texts), strict=True)
        self._rows, self.equal = np.vstack(rows), np.concatenate(equal)
        self.stated = np.repeat(np.arange(len(texts)), list(map(len, rows)))
        self._sizes = self._size(self._rows)
        span = layout.upper - layout.lower
        self.columns = np.flatnonzero(self._rows[:, :-1].any(axis=0) & (span > 0))
        self._span = span[self.columns]
        self._found: dict[bytes, Array | None] = {}
        self._polytope = self._in_unit_box()
        self.dependent, self._solved, self._reduced = self._eliminate()
        self._reduced_sizes = self._size(self._reduced)

    def values(self, points: Array) -> Array:
        """By how much each stated row is broken, or less than 0. Rounding does not count."""
        values = _at(self._rows, points)
        values = np.where(self.equal, abs(values), values)
        return np.where(abs(values) <= _TOLERANCE * self._sizes, 0, values)

    def violation(self, points: Array) -> Array:
        total: Array = np.maximum(self.values(points), 0).sum(axis=-1)
        return total

    def reduced_values(self, points: Array) -> Array:
        """All that must be at most 0, as functions of the columns that are not dependent."""
        values: Array = _at(self._reduced, points) - _ROUNDING * self._reduced_sizes
        return values

    def slopes(self) -> Array:
        """The derivatives of the dependent columns, a row each, by all columns."""
        return self._solved[:, :-1]

    def complete(self, points: Array) -> None:
        """Fills in the dependent columns, in place."""
        layout, columns = self._layout, self.dependent
        values = _at(self._solved, points)
        for bound in layout.lower[columns], layout.upper[columns]:
            values = np.where(
                abs(values - bound) < _MARGIN * self._size(self._solved), bound, values
            )
        points[:, columns] = values
        points[:, columns] = layout.snap(points)[:, columns]

    def project(self, point: Array) -> Array:
        """A point near this one that meets the constraints; itself if none is found."""
        layout, columns = self._layout, self.columns
        found: Array = point.copy()
        for _ in range(1 + 2 * bool(layout.conditions)):  # A move may leave other variables idle.
            u = (found - layout.lower)[columns] / self._span
            if (u := self._nearest(u, ~layout.idle(found)[columns])) is None:
                return point
            found[columns] = (1 - u) * layout.lower[columns] + u * layout.upper[columns]
            found[:] = layout.snap(found[None])[0]
            if not self.violation(found):
                return found
        return point

    def scatter(self, points: Array) -> None:
        """Folds the dependent columns that lie far outside their bounds into them, in place.

        Of twenty random shares, nineteen sum to far more than 1. If the last were merely clipped,
        it would be 0 in every sample.
        """
        lower, upper = self._layout.lower[self.dependent], self._layout.upper[self.dependent]
        u = (_at(self._solved, points) - lower) / (upper - lower)
        beyond = np.maximum(abs(u - 0.5) - 1.5, 0)
        inward = 1 - abs(1 - beyond % 2)
        points[:, self.dependent] = lower + abs(u.clip(0, 1) - inward) * (upper - lower)

    def _nearest(self, u: Array, free: Mask) -> Array | None:
        """On a grid the same proposals come again and again, and their search takes long."""
        if not self._polytope.grid.all():
            return self._polytope.nearest(u, free.astype(float))
        if (key := u.tobytes() + free.tobytes()) not in self._found:
            if len(self._found) >= _REMEMBERED:
                self._found.clear()
            self._found[key] = self._polytope.nearest(u, free.astype(float))
        return self._found.get(key)

    def _size(self, rows: Array) -> Array:
        largest = np.maximum(abs(self._layout.lower), abs(self._layout.upper))
        return _at(abs(rows), largest)

    def _in_unit_box(self) -> Polytope:
        """Also refuses constraints that nothing can meet."""
        layout, grid = self._layout, self._layout.grid[self.columns] / self._span
        rows = self._rows[:, self.columns] * self._span
        lengths = np.linalg.norm(rows, axis=1)
        live = lengths > 0
        if (broken := ~live & (self.values(layout.lower) > 0)).any():
            self._refuse([self.stated[broken.argmax()]])
        margins = _MARGIN * self._sizes * (~self.equal & rows[:, grid == 0].any(axis=1))
        limits = -(_at(self._rows, layout.lower) + margins)[live] / lengths[live]
        polytope = Polytope(rows[live] / lengths[live, None], limits, self.equal[live], grid)

        def possible(texts: list[int]) -> bool:
            kept, ones = np.isin(self.stated[live], texts), np.ones(len(grid))
            return not kept.any() or polytope.only(kept).nearest(ones / 2, ones) is not None

        if not possible(conflict := list(range(len(self.texts)))):
            for text in range(len(self.texts)):  # Those that play no part in it are dropped.
                if not possible(others := [each for each in conflict if each != text]):
                    conflict = others
            self._refuse(conflict)
        return polytope

    def _refuse(self, texts: list[int]) -> None:
        stepped = bool(
            self._layout.grid[self._rows[np.isin(self.stated, texts), :-1].any(axis=0)].any()
        )
        raise ValueError(
            f"No design within the bounds{' and on the steps' * stepped} meets "
            f"{listing(self.texts[each] for each in texts)}{' together' * (len(texts) > 1)}. "
            f"Loosen {'one' if len(texts) > 1 else 'it'}, or widen the bounds."
        )

    def _eliminate(self) -> tuple[Indices, Array, Array]:
        """The dependent columns, their rows, and the inequalities that are left. Gauss-Jordan."""
        layout, rows = self._layout, self._rows.copy()
        pivots: dict[int, int] = {}
        for row in np.flatnonzero(self.equal).tolist():
            if (column := self._pivot(rows[row])) is not None:
                pivots[row], pivot = column, rows[row] / rows[row, column]
                change = rows[:, column, None] * pivot
                rows -= change
                rows[abs(rows) < _NEGLIGIBLE * abs(change)], rows[row] = 0, pivot
        dependent = np.array(list(pivots.values()), dtype=np.intp)
        solved = -rows[list(pivots)]
        solved[:, dependent] = 0
        above, below = solved.copy(), -solved
        above[:, -1] -= layout.upper[dependent]
        below[:, -1] += layout.lower[dependent]
        others = ~np.isin(np.arange(len(rows)), list(pivots))
        left = np.vstack([rows[others], -rows[others & self.equal], above, below])
        # A row that holds throughout the box would only add work.
        most = np.maximum(left[:, :-1] * layout.lower, left[:, :-1] * layout.upper).sum(axis=1)
        return dependent, solved, left[most + left[:, -1] > _MARGIN * self._size(left)]

    def _pivot(self, row: Array) -> int | None:
        """The column to solve an equality for: a real, or else one that stays on its grid."""
        layout = self._layout
        reach = abs(row[:-1]) * (layout.upper - layout.lower)
        deciders = {at for condition in layout.conditions.values() for at, _ in condition}
        present = np.flatnonzero(reach)
        moves = row[present] * layout.grid[present]

        def serves(at: int) -> bool:
            if at in deciders or layout.owners[at].when:
                return False
            if not layout.grid[at]:
                return True
            ratios = moves / (row[at] * layout.grid[at])
            return bool(moves.all() and (abs(ratios - np.rint(ratios)) < 1e-9).all())

        def merit(at: int) -> tuple[bool, float, int]:
            return not getattr(layout.owners[at], "log", False), reach[at], at

        return next(filter(serves, sorted(present.tolist(), key=merit, reverse=True)), None)


def _at(rows: Array, points: Array) -> Array:
    """Unlike a matrix product, this gives a point the same bits in any batch."""
    values: Array = np.einsum("...j,ij->...i", points, rows[:, :-1]) + rows[:, -1]
    return values
