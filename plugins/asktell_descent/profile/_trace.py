"""Follows the valley of a sum of squares along one parameter, to the end of its interval."""

from typing import Literal, NamedTuple

import attrs
import numpy as np
from scipy.optimize import lsq_linear

import asktell as at

# Squares are in units of the residuals' variance, and lengths in the unit box.
_SETTLED = 0.005  # A refit ends when its next step would gain less.
_BETTER = 0.05  # A refit that is so much below the minimum has shown it to be none.
_CLOSE = 0.005  # The share by which the root at an end may miss its aim.
_POINTS, _ITERATIONS, _DAMPINGS = 20, 15, (1e-12, 1e-6, 1e-4, 1e-2, 1, 1e2)
_FIRST_STRIDE, _GROWTH = 0.1, 3
_DIFFERENCE = 0.01  # The change of the residuals that a difference should make, in deviations.


class End(NamedTuple):
    """How a trace has ended, and the position and the sum of squares of each point on it."""

    how: Literal["found", "bound", "lost", "better"]
    position: float
    points: list[tuple[float, float]]


@attrs.frozen(eq=False)
class Valley:
    """A fit about its minimum.

    Attributes:
        deviation: The residuals' standard deviation.
        aim: The root of the rise in chi-square at the end of an interval.
    """

    run: at.Run
    best: at.Population
    deviation: float
    aim: float

    def differences(self) -> at.Search[tuple[at.Array, at.Array]]:
        """Steps that suit each real, and the Jacobian at the minimum."""
        steps = 1e-6 * ~self.run.space.integer
        for _ in range(3):
            jacobian = yield from self._jacobian(self.best, steps)
            lengths = np.linalg.norm(jacobian, axis=0) / self.deviation
            suited = (_DIFFERENCE / (lengths + 1e-300)).clip(1e-10, np.minimum(1e3 * steps, 1e-2))
            if (abs(suited - steps) <= 9 * np.minimum(suited, steps)).all():
                break
            steps = suited
        return steps, jacobian

    def trace(self, column: int, side: int, steps: at.Array, jacobian: at.Array) -> at.Search[End]:
        """Finds where the signed root of the rise reaches `aim`, by secants, then in a bracket."""
        space, others = self.run.space, (steps > 0) & (np.arange(len(steps)) != column)
        follow = np.linalg.lstsq(jacobian[:, others], -jacobian[:, column], rcond=1e-9)[0]
        slope = np.linalg.norm(jacobian[:, column] + jacobian[:, others] @ follow) / self.deviation
        origin, way = space.to_unit(self.best.x[0]), side * np.eye(len(steps))[column]
        way[others], room = side * follow, origin[column] if side < 0 else 1 - origin[column]
        near, near_root, here, far, far_root = 0.0, 0.0, origin, np.inf, np.inf
        length = min(self.aim / (slope + 1e-300), _FIRST_STRIDE)
        points: list[tuple[float, float]] = []
        for _ in range(_POINTS):
            if near >= room:
                return End("bound", side * np.inf, points)
            length = min(length, room)
            member = yield from self._refit(here + (length - near) * way, steps * others)
            reached = space.to_unit(member.x[0])
            rise = float(member.f[0] - self.best.f[0]) / self.deviation**2
            if abs(side * (reached - origin)[column] - length) > 1e-9:  # It was projected.
                rise = np.inf
            if rise < -_BETTER:
                return End("better", np.nan, points)
            root = np.sqrt(max(rise, 0))
            points += [(float(member.x[0, column]), float(member.f[0]))] * bool(rise < np.inf)
            if abs(root - self.aim) < _CLOSE * self.aim:
                return End("found", points[-1][0], points)
            if root < self.aim:
                stride, gain = length - near, root - near_root
                way, near, near_root, here = (reached - here) / stride, length, root, reached
            else:
                far, far_root = length, root
            if far == np.inf:
                length += stride * min((self.aim - root) / max(gain, 1e-300), _GROWTH)
            else:
                share = (self.aim - near_root) / (far_root - near_root) or 0.5
                length = near + float(np.clip(share, 0.1, 0.9)) * (far - near)
        return End("lost", np.nan, points)

    def _refit(self, start: at.Array, steps: at.Array) -> at.Search[at.Population]:
        """Levenberg and Marquardt's method, in the columns that have a step."""
        run, free = self.run, steps > 0
        member = yield from run.evaluate(run.space.from_unit(start[None]))
        for _ in range(_ITERATIONS if free.any() and not member.failed[0] else 0):
            jacobian = (yield from self._jacobian(member, steps))[:, free]
            here, residuals = run.space.to_unit(member.x[0]), member.residuals[0]
            scales = np.linalg.norm(jacobian, axis=0)
            scales[scales == 0] = 1
            bounds = -here[free] * scales, (1 - here[free]) * scales
            for damping in _DAMPINGS:
                rows = np.vstack([jacobian / scales, np.sqrt(damping) * np.eye(len(scales))])
                move = (
                    lsq_linear(rows, np.append(-residuals, 0 * scales), bounds, "bvls").x / scales
                )
                gain = member.f[0] - np.square(residuals + jacobian @ move).sum()
                if gain < _SETTLED * self.deviation**2:
                    return member
                there = here.copy()
                there[free] += move
                tried = yield from run.evaluate(run.space.from_unit(there[None]))
                if tried.f[0] < member.f[0]:
                    member = tried
                    break
            else:
                break
        return member

    def _jacobian(self, member: at.Population, steps: at.Array) -> at.Search[at.Array]:
        """By the columns of the unit box; 0 where there is no step, or its probe fails."""
        run, given = self.run, self.run.gradients(member)[0, -member.residuals.shape[1] :]
        jacobian = given * (run.upper - run.lower)
        columns = np.flatnonzero((steps > 0) & np.isnan(jacobian).any(axis=0))
        here = run.space.to_unit(member.x[0])
        moves = np.diag(np.where(here + steps > 1, -steps, steps))[columns]
        probes = yield from run.evaluate(run.space.from_unit(here + moves))
        if len(columns):
            jacobian[:, columns] = (probes.residuals - member.residuals).T / moves.sum(axis=1)
        return np.where(np.isfinite(jacobian) & (steps > 0), jacobian, 0)
