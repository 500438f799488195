"""The nearest point of a polytope in the unit box, some of whose columns lie on a grid."""

import attrs
import daqp
import numpy as np

from asktell._types import Array, Mask

_TOLERANCE = 1e-12
_OFF_GRID = 1e-7  # As a share of a step.
_NODES = 100  # Of the depth-first search, beyond four for each column on a grid.
_MILP_NODES = 20_000
_UNBOUNDED = 1e30


@attrs.frozen(eq=False)
class Polytope:
    """The `u` from 0 to 1 with `rows @ u <= limits`, or `=` where `equal`. Rows have length 1.

    Attributes:
        grid: The distance between the values of each column; 0 for a real.
    """

    rows: Array
    limits: Array
    equal: Mask
    grid: Array

    def nearest(self, u: Array, upper: Array) -> Array | None:
        """The projection of `u`, or on a grid a point near it. None if none is found.

        A column whose `upper` is 0 is held there.
        """
        lower = np.zeros_like(upper)
        relaxed = self._project(u, lower, upper)
        if relaxed is None or not self.grid.any():
            return relaxed
        found = self._dive(u, upper)
        return self._by_milp(relaxed, upper) if found is None else found

    def only(self, kept: Mask) -> "Polytope":
        return Polytope(self.rows[kept], self.limits[kept], self.equal[kept], self.grid)

    def _project(self, u: Array, lower: Array, upper: Array) -> Array | None:
        # Equalities go in as two-sided limits, since DAQP refuses those that repeat one another.
        least = np.concatenate([lower, np.where(self.equal, self.limits, -_UNBOUNDED)])
        most = np.concatenate([upper, self.limits])
        found, _, status, _ = daqp.solve(
            np.eye(len(u)), -u, self.rows, most, least, primal_tol=_TOLERANCE, iter_limit=100_000
        )
        return found.clip(lower, upper) if status > 0 else None

    def _dive(self, u: Array, upper: Array) -> Array | None:
        """The first solution of branch and bound, which takes the nearer branch first."""
        whole = np.flatnonzero(self.grid)
        grid, nodes = self.grid[whole], [(np.zeros_like(upper), upper)]
        for _ in range(_NODES + 4 * len(whole)):
            if not nodes:
                break
            low, high = nodes.pop()
            if (found := self._project(u, low, high)) is None:
                continue
            counts = found[whole] / grid
            off = abs(counts - np.rint(counts))
            if off.max() < _OFF_GRID:
                return found
            at = off.argmax()
            below, above = (low, high.copy()), (low.copy(), high)
            below[1][whole[at]], above[0][whole[at]] = grid[at] * (counts[at] // 1 + np.arange(2))
            nodes += [above, below] if counts[at] % 1 < 0.5 else [below, above]
        return None

    def _by_milp(self, u: Array, upper: Array) -> Array | None:
        """The least sum of moves, by HiGHS, whose cuts cope with rows such as 31 a + 47 b = 999."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        n, whole = len(u), self.grid > 0
        unit = np.where(whole, self.grid, 1)
        rows, scale, one = self.rows * unit, np.diag(unit), np.eye(n)
        sizes = abs(rows).max(axis=1)
        found = milp(
            np.repeat([0, 1], n),
            integrality=np.append(whole, np.zeros(n)),
            bounds=Bounds(0, np.append(np.rint(upper / unit), np.ones(n))),
            constraints=[
                LinearConstraint(
                    np.hstack([rows / sizes[:, None], 0 * rows]),
                    np.where(self.equal, self.limits / sizes, -np.inf),
                    self.limits / sizes,
                ),
                LinearConstraint(np.block([[scale, -one], [-scale, -one]]), ub=np.append(u, -u)),
            ],
            options={"node_limit": _MILP_NODES, "mip_rel_gap": 0.5},
        ).x
        if found is None:
            return None
        fixed = np.rint(found[:n]) * unit  # HiGHS meets the rows too loosely for the reals.
        return self._project(u, np.where(whole, fixed, 0), np.where(whole, fixed, upper))
