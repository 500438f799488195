"""The quadratic program behind a step of SQP, with elastic constraints and integers."""

from typing import NamedTuple

import attrs
import daqp
import numpy as np

import asktell as at
from asktell_descent._constants import SHARED


class Step(NamedTuple):
    """A solution. It is `relaxed` if it breaks a linear constraint, and `blocked` if it
    ends where the simulator is thought to begin failing."""

    move: at.Array
    multipliers: at.Array
    relaxed: bool
    blocked: bool = False


@attrs.frozen(eq=False)
class QuadraticProgram:
    """Minimizes `gradient d + d hessian d / 2`, with `limits + jacobian d` at most or equal to 0.

    A constraint that is broken at d = 0 may stay so at a high penalty, so a solution exists.
    """

    hessian: at.Array
    gradient: at.Array
    jacobian: at.Array
    limits: at.Array
    equal: at.Mask

    def solve(self, lower: at.Array, upper: at.Array, grid: at.Array) -> Step:
        """The best move within bounds that hold 0; a multiple of `grid` where that is not 0."""
        stay = Step(np.zeros_like(lower), np.zeros_like(self.limits), relaxed=True)
        free = np.flatnonzero(lower < upper)
        if not len(free):
            return stay
        # Variables and rows are scaled, so that the solver's tolerances mean the same everywhere.
        hessian = self.hessian[free][:, free]
        reach = (upper - lower)[free].max()
        size = np.linalg.norm(self.gradient[free]) * reach + hessian.diagonal().mean() * reach**2
        rows = self.jacobian[:, free] * reach
        norms = np.linalg.norm(rows, axis=1)
        live = np.flatnonzero(norms > 1e-9 * abs(self.limits))
        rows, limits = rows[live] / norms[live, None], self.limits[live] / norms[live]
        slacks = _slack_columns(limits, self.equal[live])
        n, extra = len(free), slacks.shape[1]
        curvature = SHARED.elastic * np.eye(n + extra)
        curvature[:n, :n] = hessian * (reach**2 / size) + 1e-10 * np.eye(n)
        found = _branch_and_bound(
            curvature,
            np.concatenate([self.gradient[free] * (reach / size), np.full(extra, SHARED.elastic)]),
            np.hstack([rows, slacks]),
            np.concatenate(
                [lower[free] / reach, np.zeros(extra), np.where(self.equal[live], -limits, -1e30)]
            ),
            np.concatenate([upper[free] / reach, np.full(extra, 1e30), -limits]),
            grid[free] / reach,
        )
        if found is None:
            return stay
        solution, duals = found
        stay.move[free] = (solution[:n] * reach).clip(lower[free], upper[free])
        stay.multipliers[live] = duals[n + extra :] * size / norms[live]
        return stay._replace(relaxed=bool((solution[n:] > 1e-9).any()))


def _slack_columns(limits: at.Array, equal: at.Mask) -> at.Array:
    broken = np.flatnonzero((limits > 0) | (equal & (limits < 0)))
    columns = np.zeros((len(limits), min(len(broken), SHARED.slacks)))
    columns[broken, np.arange(len(broken)) % SHARED.slacks] = -limits[broken]
    columns /= abs(columns).sum(axis=0)
    return columns


def _branch_and_bound(
    hessian: at.Array,
    gradient: at.Array,
    rows: at.Array,
    lower: at.Array,
    upper: at.Array,
    grid: at.Array,
) -> tuple[at.Array, at.Array] | None:
    """Depth first, nearest value first. The bounds are those of the variables, then of the rows."""
    whole = np.flatnonzero(grid)
    best, least = None, np.inf
    nodes = [(lower, upper)]
    for _ in range(1 + min(SHARED.nodes * len(whole), 300 + 2 * len(whole))):
        if not nodes:
            break
        lower, upper = nodes.pop()
        x, value, status, info = daqp.solve(hessian, gradient, rows, upper, lower, primal_tol=1e-11)
        if status < 1 or not value < least:
            continue
        counts = x[whole] / grid[whole]
        off = abs(counts - np.rint(counts))
        if off.max(initial=0) < 1e-6:
            best, least = (x, info["lam"]), value
            continue
        column, count = whole[off.argmax()], counts[off.argmax()]
        below, above = (lower, upper.copy()), (lower.copy(), upper)
        below[1][column], above[0][column] = grid[column] * (np.floor(count) + np.arange(2))
        nodes += [above, below] if count % 1 < 0.5 else [below, above]
    return best
