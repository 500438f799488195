"""The Hessian of the Lagrangian, from the gradients seen so far."""

from collections import deque

import numpy as np

import asktell as at
from asktell_descent._constants import SHARED


class QuasiNewton:
    """Damped BFGS, made anew for each step from the changes in every output's gradient.

    So it always fits the latest multipliers and scale, and early, wild ones leave no trace.
    """

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._pairs: deque[tuple[at.Array, at.Array]] = deque(
            maxlen=min(2 * dimension + 4, SHARED.pairs)
        )

    def add(self, move: at.Array, change: at.Array) -> None:
        """Notes how a move changed the gradients, one row an output; NaN where that is unknown."""
        self._pairs.append((move, change))

    def hessian(self, weights: at.Array, guess: float) -> at.Array:
        """That of the weighted sum of the outputs. `guess` is the curvature if none was seen."""
        pairs = [(move, weights @ change) for move, change in self._pairs]
        bends = [abs(np.nansum(move * change)) / (move @ move) for move, change in pairs[-3:]]
        if bends and self._dimension <= SHARED.few_variables:
            guess = max(float(np.min(bends)), 1e-3 * guess)
        elif bends:
            # Most directions are never tried, so they get y'y / s'y, lest steps overshoot there.
            move, change = pairs[-1][0], np.nan_to_num(pairs[-1][1])
            bend = max(abs(move @ change), 1e-3 * np.sqrt((move @ move) * (change @ change)))
            guess = max(float(change @ change / (bend + 1e-300)), 1e-3 * guess)
        hessian = guess * np.eye(self._dimension)
        for move, change in pairs:
            hessian = _updated(hessian, move, change)
        return hessian

    def corrected(self, hessian: at.Array, weights: at.Array) -> at.Array:
        """Another estimate, such as the Gauss-Newton matrix, made to fit the latest move."""
        if not self._pairs:
            return hessian
        move, change = self._pairs[-1]
        return _updated(hessian, move, weights @ change)


def _updated(hessian: at.Array, move: at.Array, change: at.Array) -> at.Array:
    expected = hessian @ move
    change = np.where(np.isnan(change), expected, change)
    assumed, bend = move @ expected, move @ change
    if not assumed > 0:
        return hessian
    trusted = 1e-3 * np.sqrt((move @ move) * (change @ change)) + 1e-8 * assumed
    if bend < min(
        trusted, SHARED.damping * assumed
    ):  # Powell's damping keeps it positive definite.
        share = (1 - SHARED.damping) * assumed / (assumed - bend)
        change, bend = share * change + (1 - share) * expected, SHARED.damping * assumed
    update: at.Array = change[:, None] * (change / bend) - expected[:, None] * (expected / assumed)
    return hessian + update
