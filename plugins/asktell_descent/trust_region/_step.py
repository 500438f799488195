"""The trust-region subproblem: the least of the models within a ball."""

from typing import NamedTuple

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._qp import QuadraticProgram
from asktell_descent.trust_region._merit import Merit
from asktell_descent.trust_region._model import Model


class Proposal(NamedTuple):
    """A step, and what the models say of it.

    Attributes:
        merit_of: The merit function, with the step's multipliers and penalties.
        merit, gain: Its value at the centre, and how much of that the step should win.
        binding: The multipliers of the subproblem's linear limits.
    """

    z: at.Array
    length: float
    merit_of: Merit
    merit: float
    gain: float
    binding: at.Array


@attrs.frozen(eq=False)
class Subproblem:
    """Minimizes the models by a few steps of SQP, which cost no simulation.

    Attributes:
        rows, room: Linear limits that hold at 0, such as the bounds: `rows @ z <= room`.
    """

    model: Model
    rows: at.Array
    room: at.Array

    def solve(self, radius: float, merit_of: Merit) -> Proposal:
        count = len(merit_of.equal)
        equal = np.append(merit_of.equal, np.zeros(len(self.room), bool))
        duals = np.append(merit_of.multipliers, np.zeros(len(self.room)))
        z, last = np.zeros(self.rows.shape[1]), None
        tried, settled = [z], TRUST.settled_fit if self.model.squares else TRUST.settled
        for _ in range(TRUST.iterations if self.model.squares or count else 1):
            values, slopes, hessian = self.model.expansion(z, last, duals[:count])
            limits = np.append(values[1:] + merit_of.margins - slopes[1:] @ z, -self.room)
            program = QuadraticProgram(
                hessian, slopes[0] - hessian @ z, np.vstack([slopes[1:], self.rows]), limits, equal
            )
            last, (z, duals) = z, _in_ball(program, equal | (duals != 0), radius, z)
            tried.append(z)
            if np.linalg.norm(z - last) < settled * np.linalg.norm(z):
                break
        # These steps have no line search, so the best of them and of two shorter ones is taken.
        points = np.array([*tried, tried[1] / 2, tried[1] / 5])
        y = self.model.predict(points)
        merit_of = merit_of.updated(duals[:count], slopes, y[0], y[len(tried) - 1])
        merits = merit_of(y)
        z, gain = points[merits.argmin()], float(merits[0] - merits.min())
        return Proposal(z, float(np.linalg.norm(z)), merit_of, merits[0], gain, duals[count:])


def _in_ball(
    program: QuadraticProgram, active: at.Mask, radius: float, near: at.Array
) -> tuple[at.Array, at.Array]:
    """The solution within about `radius` of 0, and its multipliers, by a composite step.

    Args:
        active: The limits that are likely to hold it.
        near: Where the gradient must stay true, if the Hessian has to be made convex.
    """
    hessian, gradient, rows, limits, equal = attrs.astuple(program, recurse=False)
    n = len(gradient)
    if not active.any():
        values, vectors = np.linalg.eigh(hessian)
        z, _ = _secular(values, vectors, gradient, radius)
        if (limits + rows @ z <= 0).all():
            return z, np.zeros(len(limits))
    box, grid, normal = np.full(n, radius), np.zeros(n), np.zeros(n)
    if (np.where(equal, abs(limits), limits) > 0).any():
        nearest = QuadraticProgram(np.eye(n), np.zeros(n), rows, limits, equal)
        normal = nearest.solve(-box, box, grid).move
        normal /= max(1.0, float(np.linalg.norm(normal)) / (TRUST.normal_share * radius))
    # From the end of the normal step, no limit may get worse.
    limits = np.where(equal, 0, np.minimum(limits + rows @ normal, 0))
    left = float(np.sqrt(radius**2 - normal @ normal))
    convex = _convex(hessian, rows[active])
    gradient = gradient + hessian @ near + convex @ (normal - near)
    values, vectors = np.linalg.eigh(convex)
    _, most = _secular(values, vectors, gradient, left)
    least = 1e-10 * (np.linalg.norm(gradient) / left + values[-1]) + 1e-300
    damping = least
    for _ in range(4):
        program = QuadraticProgram(convex + damping * np.eye(n), gradient, rows, limits, equal)
        step = program.solve(-3 * box, 3 * box, grid)
        length = float(np.linalg.norm(step.move))
        if length < 1.1 * left and (damping == least or length > 0.9 * left):
            break
        # With the same limits active, the damping that fits the ball can be solved for.
        fixed = step.multipliers != 0
        free = null_space(rows[fixed])
        across = step.move - free @ (free.T @ step.move)
        spare = float(left**2 - across @ across)
        if spare > 0.01 * left**2 and free.size:
            values, vectors = np.linalg.eigh(free.T @ convex @ free)
            _, wanted = _secular(values, vectors, free.T @ (gradient + convex @ across), spare**0.5)
        else:
            wanted = max(4 * damping, 0.3 * most)
        if max(wanted, least) == damping:
            break
        damping = max(wanted, least)
    return normal + step.move / max(1, length / (1.1 * left)), step.multipliers


def null_space(rows: at.Array) -> at.Array:
    if not len(rows):
        return np.eye(rows.shape[1])
    _, spread, right = np.linalg.svd(rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-300))
    return right[np.count_nonzero(spread > 1e-9) :].T


def _convex(hessian: at.Array, active: at.Array) -> at.Array:
    """A positive semidefinite matrix that is like `hessian` along the active limits."""
    if np.linalg.eigvalsh(hessian)[0] >= 0:
        return hessian
    free = null_space(active)
    along = free @ free.T
    across = np.eye(len(along)) - along
    values, vectors = np.linalg.eigh(along @ hessian @ along + across @ hessian @ across)
    convex: at.Array = (vectors * np.maximum(values, 0)) @ vectors.T
    return convex


def _secular(
    values: at.Array, vectors: at.Array, gradient: at.Array, radius: float
) -> tuple[at.Array, float]:
    """The least of a quadratic in a ball, and its damping, by Newton (Moré and Sorensen 1983)."""
    size = np.linalg.norm(gradient) / radius + abs(values).max() + 1e-300
    values, slopes = values / size, gradient @ vectors / size
    damping = start = max(-values[0], 0) + 1e-15
    for _ in range(30):
        move = slopes / (values + damping)
        length = np.sqrt(move @ move)
        if length < 1.01 * radius:
            break
        damping += (length / radius - 1) * length**2 / (move @ (move / (values + damping)))
    return -vectors @ move, float(damping * size * (damping > start))
