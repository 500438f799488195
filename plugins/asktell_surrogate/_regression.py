"""Gaussian process regression, after Rasmussen and Williams 2006, chapters 2 and 5."""

import copy
from typing import Self

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

import asktell as at
from asktell_surrogate._kernel import GROUPS, Encoding, Inputs, matern

# Normal priors on the logarithms of the hyperparameters: the mean, the deviation, and the bounds.
# Variances are relative to that of the Matern kernel. The length scale is for one variable, and
# grows with the root of their number (Hvarfner and others 2024).
_LENGTH = (np.log(0.16), 0.7, -4.0, 3.0)
_WEIGHT = (0.0, 2.0, -12.0, 8.0)
_WEIGHT_DECAY = 1.0  # From each octave to the next.
_NOISE = (-10.0, 4.0, -16.0, 3.0)
_WARP = (-1.0, 2.0, -6.0, 2.0)
_ITERATIONS = 20
_JITTER = 1e-12  # Of the whole variance, so that rounding cannot make the matrix indefinite.


class Regression:
    """Models the columns of `y` with one kernel. Each has its own mean and variance.

    Args:
        y: Of about unit size.
        warped: Whether `y`, one column that is at least 0, is modelled as log(1 + k y) / k. The
            likelihood chooses k, so that a few huge values do not make waves everywhere.
        start: Earlier `parameters`, from which the fit begins.
        refit: If not, `start` is kept as it is.

    Attributes:
        parameters: The logarithms of the length scales, the groups' weights, the noise and k.
    """

    def __init__(
        self,
        encoding: Encoding,
        inputs: Inputs,
        y: at.Array,
        warped: bool = False,
        start: at.Array | None = None,
        refit: bool = True,
    ) -> None:
        self._encoding, self._warped = encoding, warped
        if start is None or refit:
            start = _most_probable(encoding, inputs, y, warped, start)
        self.parameters = start
        lengths, weights, self._noise, self._k = _unpacked(start)
        self._lengths, self._weights = lengths[encoding.variable], weights[encoding.group]
        self._inputs, y = inputs, self.warp(y)
        self._whitener = _whitener(self._covariance(inputs), self._noise)
        self._mean, self._alpha, self._variance = _solved(self._whitener.T @ self._whitener, y)

    def warp(self, y: at.Array) -> at.Array:
        return np.log1p(self._k * y) / self._k if self._warped else y

    def unwarp(self, y: at.Array) -> at.Array:
        return np.expm1(np.minimum(self._k * y, 100)) / self._k if self._warped else y

    def predict(self, inputs: Inputs) -> tuple[at.Array, at.Array]:
        """The mean and the standard deviation of each warped column, without the noise."""
        covariance = self._covariance(inputs)
        explained = covariance @ self._whitener.T
        left = 1 + inputs.basis**2 @ self._weights - (explained * explained).sum(axis=1)
        deviation = np.sqrt(np.maximum(left, _JITTER)[:, None] * self._variance)
        return self._mean + covariance @ self._alpha, deviation

    def signal(self, deviation: at.Array) -> at.Array:
        """What share of its deviation an observation there would have beyond that of noise."""
        ratio = deviation**2 / (self._noise * self._variance)
        share: at.Array = -np.expm1(-np.log1p(ratio) / 2)
        return share

    def believing(self, inputs: Inputs) -> Self:
        """As if these had been observed at their means: that changes only the deviations."""
        other = copy.copy(self)
        other._inputs = self._inputs + inputs
        other._whitener = _whitener(other._covariance(other._inputs), self._noise)
        other._alpha = np.pad(self._alpha, [(0, len(inputs.basis)), (0, 0)])
        return other

    def _covariance(self, inputs: Inputs) -> at.Array:
        known = self._inputs
        near, _ = matern(inputs.coordinates / self._lengths, known.coordinates / self._lengths)
        covariance: at.Array = near + (inputs.basis * self._weights) @ known.basis.T
        return covariance


def _unpacked(parameters: at.Array) -> tuple[at.Array, at.Array, float, float]:
    values = np.exp(parameters)
    return values[: -GROUPS - 2], values[-GROUPS - 2 : -2], values[-2], values[-1]


def _whitener(covariance: at.Array, noise: float) -> at.Array:
    """The inverse of the Cholesky factor, with the noise added."""
    diagonal = noise + _JITTER * covariance.trace()
    factor = np.linalg.cholesky(covariance + diagonal * np.eye(len(covariance)))
    inverse: at.Array = lapack.dtrtri(factor, lower=True)[0]
    return inverse


def _solved(precision: at.Array, y: at.Array) -> tuple[at.Array, at.Array, at.Array]:
    """The likeliest mean of each column, the weights of the points, and the likeliest variance."""
    sums = precision.sum(axis=0)
    mean = sums @ y / sums.sum()
    alpha = precision @ (y - mean)
    # Values that are all alike show no variance, and then distance alone must guide a search.
    variance = np.where(np.ptp(y, axis=0) > 0, ((y - mean) * alpha).mean(axis=0), 1e-6)
    return mean, alpha, np.maximum(variance, 1e-30)


def _most_probable(
    encoding: Encoding, inputs: Inputs, y: at.Array, warped: bool, start: at.Array | None
) -> at.Array:
    """The hyperparameters of the highest posterior density."""
    n, count = encoding.space.dimension, len(y)
    centre, spread, lower, upper = np.array([*[_LENGTH] * n, *[_WEIGHT] * GROUPS, _NOISE, _WARP]).T
    centre[:n] += np.log(n) / 2
    centre[n + 2 : n + GROUPS] -= _WEIGHT_DECAY * np.arange(1, GROUPS - 1)
    y = y[:, np.ptp(y, axis=0) > 0]
    if not y.size:
        return np.array(centre)
    bases = [inputs.basis[:, encoding.group == group] for group in range(GROUPS)]
    grams = np.array([(basis @ basis.T).ravel() for basis in bases])

    def loss(standard: at.Array) -> tuple[float, at.Array]:
        """The negative log posterior for one column, on average, and its gradient."""
        lengths, weights, noise, k = _unpacked(centre + spread * standard)
        scaled = inputs.coordinates / lengths[encoding.variable]
        near, slope = matern(scaled, scaled)
        whitener = _whitener(near + (weights @ grams).reshape(count, count), noise)
        precision = whitener.T @ whitener
        values = np.log1p(k * y) / k if warped else y
        _, alpha, variance = _solved(precision, values)
        value = count / 2 * np.log(variance).mean() - np.log(whitener.diagonal()).sum()
        by_covariance = (precision - (alpha / variance) @ alpha.T / len(variance)) / 2
        slope *= by_covariance
        by_length = 2 * (slope.sum(axis=0) @ scaled**2 - (scaled * (slope @ scaled)).sum(axis=0))
        by_warp = 0.0
        if warped:
            value += np.log1p(k * y).sum()  # The Jacobian of the warp.
            by_warp = (alpha / variance * (y / (1 + k * y) - values) + k * y / (1 + k * y)).sum()
        gradient = np.r_[
            np.bincount(encoding.variable, by_length),
            weights * (grams @ by_covariance.ravel()),
            noise * by_covariance.trace(),
            by_warp,
        ]
        return value + standard @ standard / 2, spread * gradient + standard

    found = minimize(
        loss,
        np.zeros(len(centre)) if start is None else (start - centre) / spread,
        jac=True,
        method="L-BFGS-B",
        bounds=np.c_[(lower - centre) / spread, (upper - centre) / spread],
        options={"maxfun": _ITERATIONS, "gtol": 0.05},
    )
    return np.array(centre + spread * found.x)
