"""Kriging of a neighbourhood, whose hyperparameters are learned a step at a time.

A search for a front fits thousands of small models of much the same function. So in place of a
likelihood maximized for each, every fit takes one step up its gradient, and hands the result on.
"""

import numpy as np
from scipy.linalg import lapack

import asktell as at

# The logarithms of the hyperparameters: the prior's mean, its deviation, and the bounds. Lengths
# are in radii of the neighbourhood, and variances are relative to that of the Matern kernel.
_LENGTH = (1.0, 1.5, -2.5, 6.0)
_TREND = (0.0, 3.0, -8.0, 10.0)
_NOISE = (-12.0, 4.0, -18.0, 1.0)
_STEP = 0.25
_FIRST_STEPS = 8
_OUTLIER = 8  # In median deviations. Outputs with values beyond it are compressed.


class Kriging:
    """Models columns with one kernel: Matern 5/2 with a length for each input, plus a quadratic."""

    def __init__(self, inputs: int) -> None:
        self._prior = np.array([*[_LENGTH] * inputs, _TREND, _TREND, _NOISE]).T
        self._logs, self._steps = self._prior[0].copy(), _FIRST_STEPS

    def fit(self, z: at.Array, y: at.Array, origin: float, least: at.Array | float = 0) -> None:
        """`z` is within 1 of 0. Values near `origin` matter most, and up to `least` are usual."""
        y = y - origin
        sizes = np.sort(abs(y), axis=0)
        usual, largest = np.maximum(sizes[len(y) // 2], least), sizes[-1]
        self._origin, self._wild = origin, (largest > _OUTLIER * usual) & (usual > 1e-50 * largest)
        self._unit = np.where(self._wild, usual, np.where(largest > 0, largest, 1))
        y = np.where(self._wild, np.arcsinh(y / self._unit), y / self._unit)
        self._z, trends = z, _trends(z, z)
        for _ in range(self._steps):
            self._solve(y, trends)
        self._steps = 1

    def predict(self, z: at.Array, deviations: float = 0) -> at.Array:
        """The mean of each column, plus so many standard deviations."""
        separable, mixed = _trends(z, self._z)
        covariance = _matern(z / self._lengths, self._z / self._lengths)[0]
        covariance += self._weights[0] * separable + self._weights[1] * mixed
        y = self._mean + covariance @ self._alpha
        if deviations:
            squares = z * z
            square, fourth = squares.mean(axis=1), (squares * squares).mean(axis=1)
            prior = 1 + self._weights[0] * (square + fourth) + self._weights[1] * square**2
            left = prior - ((covariance @ self._whitener.T) ** 2).sum(axis=1)
            y += deviations * np.sqrt(np.maximum(left, 0)[:, None] * self._variance)
        if self._wild.any():
            y = np.where(self._wild, np.sinh(y.clip(-100, 100)), y)
        predicted: at.Array = self._origin + self._unit * y
        return predicted

    def _solve(self, y: at.Array, trends: tuple[at.Array, at.Array]) -> None:
        values = np.exp(self._logs)
        self._lengths, self._weights, noise = values[:-3], values[-3:-1], values[-1]
        scaled = self._z / self._lengths
        covariance, slope = _matern(scaled, scaled)
        covariance += self._weights[0] * trends[0] + self._weights[1] * trends[1]
        covariance.flat[:: len(y) + 1] += noise + 1e-13 * covariance.trace()
        self._whitener = lapack.dtrtri(np.linalg.cholesky(covariance), lower=True)[0]
        precision = self._whitener.T @ self._whitener
        sums = precision.sum(axis=0)
        self._mean = sums @ y / sums.sum()
        self._alpha = precision @ (y - self._mean)
        self._variance = np.maximum(((y - self._mean) * self._alpha).mean(axis=0), 0)
        if not (telling := self._variance > 1e-20).any():
            return
        alpha = self._alpha[:, telling] / np.sqrt(self._variance[telling])
        pull = (alpha @ alpha.T / telling.sum() - precision) / 2
        slope *= pull
        gradient = np.r_[
            2 * (slope.sum(axis=0) @ scaled**2 - (scaled * (slope @ scaled)).sum(axis=0)),
            self._weights * [np.vdot(pull, trend) for trend in trends],
            noise * pull.trace(),
        ]
        centre, spread, lower, upper = self._prior
        gradient -= (self._logs - centre) / spread**2
        self._logs = (self._logs + _STEP * spread / 1.5 * np.tanh(gradient)).clip(lower, upper)


def _trends(a: at.Array, b: at.Array) -> tuple[at.Array, at.Array]:
    """The kernels of a quadratic without products of inputs, and of one with them."""
    linear = a @ b.T / a.shape[1]
    return linear + (a * a) @ (b * b).T / a.shape[1], linear * linear


def _matern(a: at.Array, b: at.Array) -> tuple[at.Array, at.Array]:
    """The correlation, and its derivative in the logarithm of a length over that input's square."""
    r = a @ (-10 * b.T)
    r += 5 * (a * a).sum(axis=1)[:, None]
    r += 5 * (b * b).sum(axis=1)
    np.sqrt(np.maximum(r, 0, out=r), out=r)
    decay = np.exp(-r)
    slope = (1 + r) * decay
    return slope + r * r * decay / 3, slope * (5 / 3)
