"""The descent along kinks, where one gradient says too little."""

from collections import deque

import numpy as np

import asktell as at
from asktell_descent._constants import SHARED, SQP
from asktell_descent._frame import Frame, Point
from asktell_descent._known import inside
from asktell_descent._noise import Noise
from asktell_descent.sqp._cutting_planes import CuttingPlanes, Tangent
from asktell_descent.sqp._differences import differentiate


class Bundle:
    """A proximal bundle method (Kiwiel 1990) for the reals.

    A step that does worse than foreseen has met another piece of some output, so the gradient
    there joins the model. One that does as foreseen costs no gradient.
    """

    def __init__(self, frame: Frame, point: Point, noise: Noise, penalties: at.Array) -> None:
        self._frame, self._point, self._noise, self._penalties = frame, point, noise, penalties
        self._margins = SQP.margin * noise.near(point)[frame.limits] * ~frame.equal
        self._reals = int(frame.real.sum())
        self._tangents: deque[Tangent] = deque(maxlen=min(3 * self._reals + 4, 100))
        self._radius = SQP.bundle_radius

    def descend(self, least_gain: float) -> at.Search[Point | None]:
        """A better point, if it finds one. Gains of up to `least_gain` do not count."""
        start = self._point
        yield from self._add_tangent(start, np.zeros_like(start.u), self._radius)
        # It knows no curvature, so it hands back in time in case the kinks have ended.
        tangents_left, null_steps = 4 * self._reals + 6, 0
        while tangents_left and null_steps < 2 * self._reals + 4:
            here, planes = self._point, CuttingPlanes.of(self._tangents, self._frame, self._point)
            move = self._step(planes)
            foreseen = here.y[: self._frame.limits.stop] + planes.change(move)
            hope = self._merit(here.y) - self._merit(foreseen)
            if not hope > least_gain or abs(move).max() < 1e-10:
                break
            trial = yield from self._corrected(planes, move)
            ratio = -np.inf if trial.failed else (self._merit(here.y) - self._merit(trial.y)) / hope
            self._point = trial if ratio > 0.01 else here
            self._radius = min(self._radius * _growth(ratio), 1e3)
            null_steps = 0 if ratio > 0.1 else null_steps + 1
            if ratio < 0.7 and not trial.failed:
                tangents_left -= 1
                length = float(np.linalg.norm(move) / np.sqrt(self._reals))
                yield from self._add_tangent(trial, move / length, length)
        gain = self._merit(start.y) - self._merit(self._point.y)
        return self._point if gain > 10 * least_gain else None

    def _step(self, planes: CuttingPlanes) -> at.Array:
        step, penalties = planes.step(self._radius, self._margins), self._penalties
        wanted = SHARED.penalty_factor * step.multipliers
        # The multipliers of a relaxed step are huge, and say only that the penalties are too low.
        self._penalties = wanted.clip(
            *((penalties, 3 * penalties) if step.relaxed else (penalties / 2, None))
        )
        return step.move

    def _corrected(self, planes: CuttingPlanes, move: at.Array) -> at.Search[Point]:
        """The end of the move, brought back inside the limits for as long as that pays."""
        frame, here = self._frame, self._point
        trial = yield from self._visit(here.u + move)
        for _ in range(SQP.corrections):
            if trial.failed or not trial.member.violation[0]:
                break
            # The planes of a convex limit lie outside it, so it aims a little further in.
            limits = trial.y[frame.limits]
            limits = limits + 0.1 * np.maximum(limits, 0) * ~frame.equal
            planes = planes.raised(limits - here.y[frame.limits] - planes.change(move)[1:])
            move = planes.step(self._radius, self._margins).move
            again = yield from self._visit(here.u + move)
            if again.failed or self._merit(again.y) >= self._merit(trial.y):
                break
            trial = again
        return trial

    def _add_tangent(self, point: Point, heading: at.Array, length: float) -> at.Search[None]:
        """Steps aim at kinks, where differences would mix the pieces, so it measures just past."""
        frame, rows = self._frame, slice(self._frame.limits.stop)
        step = max(0.02 * length * min(1e3 * self._noise.first_step(), 1), 1e-9) * frame.real
        u = point.u + 3 * step * (2 * heading + frame.run.rng.standard_normal(len(heading)))
        past = yield from self._visit(2 * frame.clipped(u) - u)
        past = point if past.failed else past
        slopes = yield from differentiate(frame, past, step, np.zeros_like(frame.real))
        self._tangents.append(Tangent(past.u, past.y[rows], np.nan_to_num(slopes.first[rows])))

    def _visit(self, u: at.Array) -> at.Search[Point]:
        return self._frame.visit(inside(self._frame, self._frame.clipped(u)))

    def _merit(self, y: at.Array) -> float:
        frame = self._frame
        return float(y[0] + self._penalties @ frame.violations(y[frame.limits] + self._margins))


def _growth(ratio: float) -> float:
    """The factor on the radius after a step that won this share of what was foreseen."""
    if ratio < 0:
        return 0.5 if ratio < -3 else 0.8
    return 2 if ratio > 0.5 else 1
