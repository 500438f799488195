"""The Jacobian at one point, with its error, from whatever evaluations lie around it.

The residuals are regressed on the steps by generalized least squares. What is not linear counts as
a Gaussian process: Taylor's remainder, and the simulator's noise. Restricted maximum likelihood
gives the size of each. That is done within each of several radii, and the most exact one is kept.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from asktell._types import Array, Indices

_RADII = 10.0 ** np.arange(0, -12, -0.5)
_NOISE_RATIOS = 10.0 ** np.arange(-13, 13)  # The variance of noise over that of curvature.
_LEAST_CURVATURE = 0.1  # Over a length of 1, as a share of the slope.
_LEAST_ERROR = 1e-8  # As a share of a column.
_ROUNDS, _LEAST_POINTS, _MOST_CANDIDATES = 4, 24, 3_000
_SHOWN = 0.1  # A column whose error is a smaller share of it has been measured.


class Jacobian(NamedTuple):
    """Derivatives with a row for each residual.

    Attributes:
        error_gram: The expected value of `E.T @ E`, where `E` is the error in `slopes`.
    """

    slopes: Array
    error_gram: Array

    @property
    def shares(self) -> Array:
        """The error of each column, as a share of its length, and at most 1."""
        errors = np.sqrt(self.error_gram.diagonal())
        shares: Array = errors / np.maximum(np.linalg.norm(self.slopes, axis=0), errors)
        return shares


def exact(slopes: Array, share: float = _LEAST_ERROR) -> Jacobian:
    lengths = np.linalg.norm(slopes, axis=0)
    lengths = np.maximum(lengths, _LEAST_ERROR * lengths.max() or 1)
    return Jacobian(slopes, np.diag((share * lengths) ** 2))


def estimate(steps: Array, residuals: Callable[[Indices], Array]) -> Jacobian | None:
    """None if too few evaluations lie near.

    Args:
        steps: From the point to each evaluation, itself included. Over a length of 1, the
            residuals are expected to bend.
        residuals: Reads those of some rows.
    """
    samples = list(_samples(steps))
    if not samples:
        return None
    quanta = _quanta(residuals(np.unique(np.concatenate(samples))))
    rounding = float(quanta @ quanta) / 12
    found = [_regress(steps[rows], residuals(rows), rounding) for rows in samples]
    return max(filter(None, found), key=_merit, default=None)


def _merit(jacobian: Jacobian) -> tuple[int, float]:
    """First how many columns it shows, as steps that a template rounds away show none."""
    scales = jacobian.shares / np.sqrt(jacobian.error_gram.diagonal())
    spread = np.linalg.slogdet(jacobian.error_gram * scales * scales[:, None])[1]
    return int(np.count_nonzero(jacobian.shares < _SHOWN)), -float(spread)


def _samples(steps: Array) -> Iterator[Indices]:
    """For each radius, the nearest few rows, and those within it that span it best."""
    distances, n = abs(steps).max(axis=1), steps.shape[1]
    order = np.argsort(distances, kind="stable")
    for count in np.unique(np.searchsorted(distances[order], _RADII, side="right")).tolist():
        if count < n + 3:
            continue
        chosen, rest = order[:2], order[2:count][-_MOST_CANDIDATES:]
        while len(rest) and len(chosen) < max(_ROUNDS * n, _LEAST_POINTS):
            pivots = qr(steps[rest].T, mode="r", pivoting=True)[1]
            chosen, rest = np.append(chosen, rest[pivots[:n]]), rest[pivots[n:]]
        yield chosen


def _quanta(values: Array) -> Array:
    """For each column, the step to which the simulator rounds it, or 0."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    real = gaps > 1e-13 * abs(values).max(axis=0)
    least = np.where(real, gaps, np.inf).min(axis=0)
    multiples = np.where(real, gaps / least, 0)
    telling = real & (multiples < 1e4)
    whole = abs(multiples - np.rint(multiples)) < 1e-3
    return np.where((whole | ~telling).all(axis=0) & (telling.sum(axis=0) > 3), least, 0)


def _regress(steps: Array, residuals: Array, least_noise: float) -> Jacobian | None:
    radius, n = float(np.linalg.norm(steps, axis=1).max()), steps.shape[1]
    changes = residuals - residuals[0]
    if not radius or not changes.any():
        return None
    basis = np.column_stack([np.ones(len(steps)), steps / radius])
    left, sizes, right = np.linalg.svd(basis)
    if sizes[-1] < 1e-9 * sizes[0]:
        return None
    inner = basis[:, 1:] @ basis[:, 1:].T
    higher = min(4 * radius**2, 1) * inner
    kernel = inner**2 * (1 + higher + higher**2)
    # The contrasts are what no linear function explains. They show the curvature and the noise.
    weights, axes = np.linalg.eigh(left[:, n + 1 :].T @ kernel @ left[:, n + 1 :])
    weights, contrasts = np.maximum(weights, 0), left[:, n + 1 :] @ axes
    ordinary = (right.T / sizes @ left[:, : n + 1].T)[1:]
    energies = np.square(contrasts.T @ changes).sum(axis=1)
    least_curvature = (_LEAST_CURVATURE * radius) ** 2 * np.square(changes).sum(axis=1).max()
    least_noise += 1e-31 * float(residuals[0] @ residuals[0])
    curvature, noise = _variances(weights, energies, least_curvature, least_noise)
    covariance = curvature * kernel + noise * np.eye(len(steps))
    known = ordinary @ covariance @ contrasts / (curvature * weights + noise)
    estimator = (ordinary - known @ contrasts.T) / radius
    slopes, error_gram = (estimator @ changes).T, estimator @ covariance @ estimator.T
    return Jacobian(
        slopes, error_gram + exact(slopes).error_gram + 1e-12 * np.diag(error_gram.diagonal())
    )


def _variances(
    weights: Array, energies: Array, least_curvature: float, least_noise: float
) -> tuple[float, float]:
    """The likeliest variances of curvature and of noise, summed over the residuals."""
    ratios = _NOISE_RATIOS[:, None]
    curvatures = np.maximum((energies / (weights + ratios)).mean(axis=1), least_curvature)
    noises = np.maximum(curvatures * _NOISE_RATIOS, least_noise)
    variances = curvatures[:, None] * weights + noises[:, None]
    best = (np.log(variances) + energies / variances).sum(axis=1).argmin()
    return float(curvatures[best]), float(noises[best])
