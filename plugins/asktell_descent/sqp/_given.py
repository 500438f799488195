"""The simulator's own gradients, and the test of whether they are right."""

import numpy as np

import asktell as at
from asktell_descent._frame import Frame, Point
from asktell_descent.sqp._differences import Slopes, differentiate

_PROBES = (
    1e-4,
    1e-3,
    1e-2,
)  # A wrong slope misses by ten times as much at the next; noise does not.
_ALIKE = 0.3
_TOLERANCE = 0.05  # Of the change that a step of this length typically makes.


def slopes_at(frame: Frame, point: Point, steps: at.Array, central: at.Mask) -> at.Search[Slopes]:
    """The simulator's derivatives, and differences for the columns in which any is missing."""
    if not frame.run.problem.gradients:
        return (yield from differentiate(frame, point, steps, central))
    given = frame.gradients(point)
    known = ~np.isnan(given).any(axis=0) & (steps != 0)
    slopes = yield from differentiate(frame, point, steps * ~known, central)
    slopes.first[:, known] = given[:, known]
    return slopes


def has_gradients(frame: Frame, point: Point) -> bool:
    """Whether the simulator gives every derivative by the reals."""
    if not (frame.run.problem.gradients and frame.real.any()):
        return False
    return not np.isnan(frame.gradients(point)[:, frame.real]).any()


def refutes(frame: Frame, point: Point) -> at.Search[bool]:
    """Tests the gradients along one random direction, and has the run drop them if they fail."""
    if not frame.run.problem.gradients:
        return False
    given = frame.gradients(point)
    known = ~np.isnan(given).any(axis=0) & frame.real
    # Mostly downhill, so that the terms of a slope that is wrong throughout do not cancel.
    direction = frame.run.rng.normal(0.5, 1, len(known)).clip(-1, 1)
    direction *= known * np.where(given[0] > 0, -1, 1)
    direction = np.where(frame.holds(point.u + max(_PROBES) * direction), direction, -direction)
    before = np.full(len(given), np.nan)
    for length in _PROBES if known.any() else ():
        probe = yield from frame.visit(point.u + length * direction)
        move = (probe.u - point.u)[known]
        near, far = given[:, known] * move, frame.gradients(probe)[:, known] * move
        miss = probe.y - point.y - (near + far).sum(axis=1) / 2
        allowed = _TOLERANCE * np.linalg.norm(near, axis=1) + abs((far - near).sum(axis=1))
        wrong = abs(miss) > allowed + 1e-12 * abs(point.y)
        wrong[frame.limits] &= ~frame.known
        if not wrong.any() or (probe.u != point.u)[~known].any():
            return False
        now = np.where(wrong, miss / length, np.nan)
        if (abs(now - before) < _ALIKE * abs(now)).any():
            frame.run.drop_gradients()
            return True
        before = now
    return False
