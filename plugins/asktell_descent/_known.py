"""The way into the known constraints, which costs no simulation."""

import numpy as np

import asktell as at
from asktell_descent._frame import Frame
from asktell_descent._qp import QuadraticProgram

_STEP = 1e-7


def with_room(frame: Frame, u: at.Array, steps: at.Array) -> at.Array:
    """`u`, or a place nearby if linear constraints leave no room there for some difference."""
    moves = np.diag(steps)[frame.real & (steps != 0)]
    if frame.keeps(u + moves).all() and frame.keeps(u - moves).all():
        return u
    changes = abs(frame.known_at(u + np.vstack([moves, -moves])) - frame.known_at(u))
    return inside(frame, u, 2 * changes.max(axis=0))


def inside(frame: Frame, u: at.Array, margins: at.Array | None = None) -> at.Array:
    """A place near `u` that meets the known constraints, if Newton's method finds one.

    It aims `margins` inside them; by default far enough for a short finite difference.
    """
    n = len(u)
    for _ in range(30 if frame.known.any() else 0):
        known = frame.known_at(u)[0]
        if (known + (0 if margins is None else margins / 2) <= 0).all():
            break
        steps = frame.inward(u) * np.where(frame.real, _STEP, frame.grid)
        nearby = frame.known_at(u + np.diag(steps))
        if not np.isfinite(np.vstack([known, nearby])).all():
            break
        jacobian = (nearby - known).T / steps
        if margins is None:
            margins = _STEP * abs(jacobian * frame.real).max(axis=1)
        nearest = QuadraticProgram(
            np.eye(n), 0 * u, jacobian, known + margins, np.zeros(len(known), bool)
        )
        if not (move := nearest.solve(frame.lower - u, frame.upper - u, frame.grid).move).any():
            break
        u = frame.snapped(u + move)
    return u
