"""Turns measured slopes into a model."""

import numpy as np

import asktell as at
from asktell_descent._constants import SQP
from asktell_descent._frame import Frame, Point
from asktell_descent._quasi_newton import QuasiNewton
from asktell_descent.sqp._differences import Slopes

_DAMPINGS = np.logspace(-12, 0, 37)


class Derivatives:
    """Remembers the gradients of a descent, and gives the derivatives for its next step."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._quasi_newton = QuasiNewton(len(frame.grid))
        self._before: tuple[Point, at.Array] | None = None

    def estimate(
        self, point: Point, slopes: Slopes, multipliers: at.Array, radius: float
    ) -> tuple[at.Array, at.Array]:
        """The gradients of the objective and the limits, and the Hessian of the Lagrangian."""
        frame, rows = self._frame, slice(self._frame.limits.stop)
        unknown = np.isnan(slopes.first[0])
        first = np.where(unknown, 0, slopes.first)
        jacobian, fit = first[rows], first[frame.residuals]
        if len(fit):
            jacobian[0] = 2 * point.y[frame.residuals] @ fit
        slow = self._before is not None and point.y[0] > SQP.slow_fit * self._before[0].y[0]
        self._remember(point, np.where(unknown | frame.binary, np.nan, jacobian))
        weights = np.append(1, multipliers)
        slope = np.linalg.norm(jacobian[0, frame.real]) or np.linalg.norm(jacobian[0]) or 1
        guess = float(slope) / radius  # The curvature that makes a step of that length.
        if len(fit):
            hessian = damped(2 * fit.T @ fit, jacobian[0], guess, radius)
            if slow:  # The residuals stay large, so their own curves count.
                hessian = self._quasi_newton.corrected(hessian, weights)
        else:
            hessian = self._quasi_newton.hessian(weights, guess)
        hessian = self._fitted_to_integers(hessian, weights @ slopes.second[rows], guess)
        if not len(fit):
            # A one-sided difference is the slope halfway along its step.
            jacobian[0] -= slopes.offset * hessian.diagonal() / 2 * (jacobian[0] != 0)
        return jacobian, hessian

    def _remember(self, point: Point, gradients: at.Array) -> None:
        if self._before is not None:
            move = point.u - self._before[0].u
            if (
                move.any()
                and not move[self._frame.binary | ~(self._frame.real | self._frame.whole)].any()
            ):
                self._quasi_newton.add(move, gradients - self._before[1])
        self._before = point, gradients

    def _fitted_to_integers(self, hessian: at.Array, measured: at.Array, guess: float) -> at.Array:
        """An integer's curvature is measured, unless it is at a bound. A binary has none."""
        diagonal = np.maximum(hessian.diagonal(), 1e-12 * guess)
        wanted = np.where(self._frame.whole & (measured > 0), measured, diagonal)
        wanted[self._frame.binary] = 1e-3 * guess
        stretch = np.sqrt(wanted / diagonal)
        hessian = hessian * stretch * stretch[:, None]
        np.fill_diagonal(hessian, wanted * (1 + 1e-12))
        return hessian


def damped(hessian: at.Array, gradient: at.Array, most: float, radius: float) -> at.Array:
    """Levenberg and Marquardt's matrix, with the least damping that keeps a step to the radius."""
    values, vectors = np.linalg.eigh(hessian)
    dampings = most * _DAMPINGS
    lengths = np.linalg.norm(gradient @ vectors / (abs(values) + dampings[:, None]), axis=1)
    damped: at.Array = hessian + dampings[lengths <= radius].min(initial=most) * np.eye(len(values))
    return damped
