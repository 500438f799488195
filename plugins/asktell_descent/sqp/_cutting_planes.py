"""A model of kinked outputs: each is the highest of several tangent planes."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

import asktell as at
from asktell_descent._frame import Frame, Point
from asktell_descent._qp import QuadraticProgram, Step


class Tangent(NamedTuple):
    """The objective and the limits at a place, and their gradients."""

    u: at.Array
    y: at.Array
    jacobian: at.Array


@attrs.frozen(eq=False)
class CuttingPlanes:
    """The planes around a point, one a row.

    Attributes:
        output: Whose plane each is: 0 for the objective, and then the limits.
        level: How far it passes above that output's value at the point.
    """

    frame: Frame
    point: Point
    output: at.Indices
    level: at.Array
    slope: at.Array

    @classmethod
    def of(cls, tangents: Sequence[Tangent], frame: Frame, point: Point) -> Self:
        u, y, jacobian = map(np.array, zip(*tangents, strict=True))
        moves = point.u - u
        # A plane that passes above the point is as far from the truth as one below it.
        errors = abs(y + np.einsum("tki,ti->tk", jacobian, moves) - point.y[: y.shape[1]])
        # An equality has two sides, so it gets only its nearest plane.
        equal = np.append(False, frame.equal)
        kept = ~equal | (np.arange(len(u)) == np.linalg.norm(moves, axis=1).argmin())[:, None]
        levels = (errors.min(axis=0) - errors) * ~equal
        return cls(frame, point, np.nonzero(kept)[1], levels[kept], jacobian[kept])

    def change(self, move: at.Array) -> at.Array:
        """What a move is foreseen to add to each output."""
        return self._most(self.level + self.slope @ move)

    def step(self, radius: float, margins: at.Array) -> Step:
        """The best move of the reals, with a pull to the point that gives it about that length."""
        frame, u, objective = self.frame, self.point.u, self.output == 0
        norm = np.linalg.norm(self.slope[objective], axis=1).max() or 1.0
        # One more variable, in units of length, lies above all the objective's planes.
        program = QuadraticProgram(
            np.diag(np.append(np.ones_like(u), 1e-3)) * norm / radius,
            np.append(np.zeros_like(u), norm),
            np.column_stack([self.slope, -norm * objective]),
            np.append(0, self.point.y[frame.limits] + margins)[self.output] + self.level,
            np.append(False, frame.equal)[self.output],
        )
        reach = min(3 * radius, 1) * frame.real
        height = np.linalg.norm(reach)
        lower, upper = np.maximum(frame.lower - u, -reach), np.minimum(frame.upper - u, reach)
        step = program.solve(
            np.append(lower, -height), np.append(upper, height), np.zeros(len(u) + 1)
        )
        multipliers = np.bincount(self.output, abs(step.multipliers))[1:].astype(float)
        return Step(step.move[:-1], multipliers, step.relaxed)

    def raised(self, errors: at.Array) -> Self:
        """With each limit higher by its error, which is put down to its steepest planes."""
        norm = np.linalg.norm(self.slope, axis=1)
        shares = norm / np.maximum(self._most(norm), 1e-100)[self.output]
        return attrs.evolve(self, level=self.level + np.append(0, errors)[self.output] * shares)

    def _most(self, values: at.Array) -> at.Array:
        most = np.full(self.frame.limits.stop, -np.inf)
        np.maximum.at(most, self.output, values)
        return most
