"""The local model from which SQP takes its steps."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._frame import Frame, Point
from asktell_descent._hidden_constraint import SeparatingPlane
from asktell_descent._known import inside
from asktell_descent._qp import QuadraticProgram, Step
from asktell_descent.sqp._derivatives import damped


@attrs.define(eq=False)
class Model:
    """All outputs to first order around a point, and the Lagrangian to second order.

    Attributes:
        jacobian: A row for the objective and for each limit.
        margins: How far inside each limit to aim, so that noise does not break it.
        reach: How far each column may move; 0 holds it.
        penalties: What the merit charges for a unit of each broken limit.
        plane: Where the simulator is thought to begin failing.
    """

    frame: Frame
    point: Point
    jacobian: at.Array
    hessian: at.Array
    margins: at.Array
    reach: at.Array
    penalties: at.Array
    plane: SeparatingPlane | None = None

    @property
    def norms(self) -> at.Array:
        """The length of each gradient, for use as a divisor: infinite where it is 0."""
        lengths = np.linalg.norm(self.jacobian, axis=1)
        return np.where(lengths > 0, lengths, np.inf)

    def step(self) -> Step:
        limits = self.point.y[self.frame.limits]
        return self._solve(self.point.u, self.jacobian[0], self.jacobian[1:], limits, self.reach)

    def stretched(self, step: Step, length: float) -> Step:
        """A multiple of the step. One that is longer bends, so as to keep to the limits.

        A shorter step of a fit is solved again with more damping, which turns it downhill.
        """
        if length < 1 and self.point.y[self.frame.residuals].size and not len(self.penalties):
            radius = length * float(np.linalg.norm(step.move)) + 1e-300
            most = float(np.linalg.norm(self.jacobian[0])) / radius
            hessian = damped(self.hessian, self.jacobian[0], most, radius)
            return attrs.evolve(self, hessian=hessian).step()
        if length <= 1 or not len(self.penalties):
            return step._replace(move=length * step.move)
        reach = self.frame.snapped(self.reach * length)
        return attrs.evolve(self, hessian=self.hessian / length, reach=reach).step()

    def correction(self, trial: Point, jacobian: at.Array, step: Step) -> at.Array:
        """The move of the reals that takes `trial` back to the limits which `step` aimed at."""
        gradient = -step.multipliers @ jacobian * (not step.relaxed)
        reach = self.frame.real * (self.reach > 0) * abs(trial.u - self.point.u).max()
        return self._solve(trial.u, gradient, jacobian, trial.y[self.frame.limits], reach).move

    def allowed(self, u: at.Array) -> at.Array:
        """`u` on the grid and in the box, and pulled inside the known constraints for free."""
        frame = self.frame
        return inside(frame, frame.clipped(frame.snapped(u)), self.margins[frame.known])

    def merit(self, point: Point) -> float:
        return (
            np.inf if point.failed else float(point.y[0] + self.penalty(point.y[self.frame.limits]))
        )

    def merits(self, members: at.Population) -> at.Array:
        """For comparing jumps. One that adds to the violation is out: no penalty is reliable."""
        y = self.frame.outputs(members)
        merits = (
            y[:, 0] + self.frame.violations(y[:, self.frame.limits] + self.margins) @ self.penalties
        )
        out = np.isnan(y).any(axis=1) | (members.violation > self.point.member.violation)
        return np.where(out, np.inf, merits)

    def penalty(self, limits: at.Array) -> float:
        return float(self.penalties @ self.frame.violations(limits + self.margins))

    def strays(self, trial: Point, other: Point) -> bool:
        """Whether `trial` lies much further outside the limits, where penalties say little."""
        far, near = (
            (self.frame.violations(point.y[self.frame.limits]) / self.norms[1:]).max(initial=0)
            for point in (trial, other)
        )
        return bool(far > max(near, 0.05 * abs(trial.u - self.point.u).max()))

    def slope(self, move: at.Array) -> float:
        """The change in merit that the linear part foresees."""
        limits, change = self.point.y[self.frame.limits], self.jacobian @ move
        return float(change[0] + self.penalty(limits + change[1:]) - self.penalty(limits))

    def _solve(
        self, u: at.Array, gradient: at.Array, jacobian: at.Array, limits: at.Array, reach: at.Array
    ) -> Step:
        limits, equal = limits + self.margins, self.frame.equal
        if self.plane is not None:
            jacobian = np.vstack([jacobian, self.plane.normal])
            limits = np.append(limits, self.plane.normal @ u - self.plane.offset)
            equal = np.append(equal, False)
        program = QuadraticProgram(self.hessian, gradient, jacobian, limits, equal)
        lower, upper = self.frame.lower - u, self.frame.upper - u
        step = program.solve(np.maximum(lower, -reach), np.minimum(upper, reach), self.frame.grid)
        multipliers, blocked = np.split(step.multipliers, [len(self.margins)])
        return Step(self.frame.snapped(step.move), multipliers, step.relaxed, bool(blocked.any()))
