"""Quadratic models of several outputs, from however many points there are."""

import numpy as np
from scipy import linalg

import asktell as at
from asktell_descent._constants import TRUST

_RATIOS = np.logspace(-13, 5, 37)  # Of the noise's variance to the curvature's; first none.
_TINY = 1e-8  # A direction in which the points spread less than this is unknown.


class Regression:
    """Bayesian regression on a Taylor series about 0, for points within a few units of it.

    The linear terms are free. The Hessian has a normal prior, so with few points this is Powell's
    interpolation of least Frobenius norm. Terms of higher order are a nuisance that grows with
    the distance, so far points count for little. Each output's noise is chosen by its restricted
    likelihood, which turns interpolation into regression only where the values demand it.

    Args:
        z, y: The points and their outputs, one row each.
        cubic: The prior variance of the cubic terms, over that of the quadratic ones.
        noise: The least and the most noise that each output may have; None to interpolate.

    Attributes:
        value, slope: Each output at 0, and its gradient there in a row.
        noise: The standard deviation of each output's noise near 0; 0 if none shows.
        amplitude: The standard deviation of each output's quadratic terms, before the fit.
        evidence: The log likelihood, for comparing choices of `cubic`.
    """

    def __init__(
        self, z: at.Array, y: at.Array, cubic: float, noise: tuple[at.Array, at.Array] | None
    ) -> None:
        self._z, self._squares, self._cubic = z, z * z, cubic
        lengths = self._squares.sum(axis=1)
        kernel = self._kernel(z) + np.diag(TRUST.remainder * cubic**3 * lengths**5)
        shape = np.ones(len(z)) if noise is None else _noise_shape(y)
        # Weights bring near and far points to one scale, or rounding would lose the near ones.
        w = self._weights = 1 / np.sqrt(shape + kernel.diagonal())
        kernel, shape = kernel * w * w[:, None], shape * w * w
        origin = y[lengths.argmin()]
        size = abs(y - origin).max(axis=0) + 1e-300
        weighted = (y - origin) / size * w[:, None]

        self._linear, self._unknown, contrasts, volume = _split(np.c_[w, z * w[:, None]])
        self._basis, shares, more = _whitened(contrasts, kernel, None if noise is None else shape)
        ratios = np.zeros(1) if noise is None else _RATIOS
        variances = shares + ratios[:, None] * (1 - shares) + 1e-15
        seen = self._basis.T @ weighted
        limits = None if noise is None else np.minimum(noise, 1e3 * size) / size
        scales, fits = _likelihoods(seen, variances, limits)
        chosen, outputs = fits.argmax(axis=0), np.arange(y.shape[1])
        # The evidence is of the unweighted values, so that other kernels can be compared.
        self.evidence = float((fits[chosen, outputs] - volume - more + np.log(w).sum()).sum())
        self.amplitude: at.Array = np.sqrt(scales[chosen, outputs]) * size
        self.noise: at.Array = self.amplitude * np.sqrt(ratios[chosen]) * (chosen > 0)

        alpha = self._basis @ (seen / variances[chosen].T)
        rest = weighted - kernel @ alpha - shape[:, None] * alpha * ratios[chosen]
        beta = self._linear.T @ rest * size
        self.value: at.Array = origin + beta[0]
        self.slope: at.Array = beta[1:].T
        self._alpha = alpha * w[:, None] * size
        separable = TRUST.diagonal * self._squares + TRUST.isotropic * lengths[:, None]
        self._diagonal = self._alpha.T @ separable
        self._chosen, self._variances = chosen, variances
        self._covariances = {i: kernel + np.diag(ratios[i] * shape) for i in np.unique(chosen)}

    def at_point(self, z: at.Array) -> tuple[at.Array, at.Array]:
        """The outputs at one point, and their gradients."""
        along = self._z @ z
        bent = (self._alpha.T * along) @ self._z + self._diagonal * z
        return self.value + (self.slope + bent) @ z, self.slope + 2 * bent

    def predict(self, z: at.Array) -> at.Array:
        """The outputs at each row."""
        curve = (z @ self._z.T) ** 2 @ self._alpha + (z * z) @ self._diagonal.T
        predicted: at.Array = self.value + z @ self.slope.T + curve
        return predicted

    def hessian(self, weights: at.Array) -> at.Array:
        """That of a weighted sum of the outputs."""
        full = (self._z.T * (self._alpha @ weights)) @ self._z
        hessian: at.Array = 2 * (full + np.diag(weights @ self._diagonal))
        return hessian

    def squared_hessians(self, weights: at.Array) -> at.Array:
        """The sum of the squares of the outputs' weighted Hessians, without forming each."""
        z, alpha, diagonal = self._z, self._alpha * weights, self._diagonal * weights[:, None]
        mixed = z.T @ (z * (alpha @ diagonal))
        full = z.T @ ((z @ z.T) * (alpha @ alpha.T)) @ z
        total: at.Array = 4 * (full + mixed + mixed.T + np.diag((diagonal**2).sum(axis=0)))
        return total

    def slope_covariance(self) -> at.Array:
        """How uncertain a gradient at 0 is, for a typical output, if its `amplitude` were 1."""
        usual = np.sort(self._chosen)[len(self._chosen) // 2]
        linear = self._linear[:, 1:]
        pulled = self._covariances[usual] @ linear
        explained = self._basis.T @ pulled
        unknown = self._unknown[:, 1:] / _TINY
        covariance: at.Array = linear.T @ pulled + unknown.T @ unknown
        covariance -= (explained.T / self._variances[usual]) @ explained
        return covariance

    def errors(self, z: at.Array) -> at.Array:
        """The standard error of each output's prediction at each row."""
        terms = np.column_stack([np.ones(len(z)), z]).T
        linear, cross = self._linear @ terms, self._kernel(z).T * self._weights[:, None]
        lengths = (z * z).sum(axis=1)
        prior = (1 + TRUST.isotropic) * lengths**2 + TRUST.diagonal * (z**4).sum(axis=1)
        prior += self._cubic * lengths**3 * (1 + self._cubic * lengths)
        prior += ((self._unknown @ terms / _TINY) ** 2).sum(axis=0)
        errors = np.empty((len(z), len(self._chosen)))
        for level, covariance in self._covariances.items():
            rest = cross - covariance @ linear
            variance = prior - (linear * (cross + rest)).sum(axis=0)
            variance -= (1 / self._variances[level]) @ (self._basis.T @ rest) ** 2
            errors[:, self._chosen == level] = np.sqrt(np.maximum(variance, 0))[:, None]
        errors *= self.amplitude
        return errors

    def _kernel(self, z: at.Array) -> at.Array:
        inner, squares = z @ self._z.T, z * z
        higher = self._cubic * inner
        kernel: at.Array = inner * inner * (1 + higher + higher * higher)
        kernel += TRUST.diagonal * squares @ self._squares.T
        kernel += TRUST.isotropic * np.outer(squares.sum(axis=1), self._squares.sum(axis=1))
        return kernel


def _split(terms: at.Array) -> tuple[at.Array, at.Array, at.Array, float]:
    """Splits the values by what the linear `terms` can fit.

    It gives the weights of least squares, the combinations of terms that the points leave unknown,
    the contrasts (the combinations of values that no term reaches), and the terms' log volume.
    """
    left, spread, right = np.linalg.svd(terms)
    rank = int(np.count_nonzero(spread > _TINY))
    linear = left[:, :rank] / spread[:rank] @ right[:rank]
    return linear, right[rank:], left[:, rank:], float(np.log(spread[:rank]).sum())


def _whitened(
    contrasts: at.Array, kernel: at.Array, shape: at.Array | None
) -> tuple[at.Array, at.Array, float]:
    """Contrasts that are independent at any level of noise, so that each level costs little.

    It also gives the share of signal in each one's variance, and their log volume.
    """
    count = contrasts.shape[1]
    signal = contrasts.T @ kernel @ contrasts
    noise = 0 if shape is None else (contrasts.T * shape) @ contrasts
    root = np.linalg.cholesky(both := signal + noise + 1e-12 * np.eye(count))
    volume = float(np.log(root.diagonal()).sum())
    if shape is None or not count:
        basis = linalg.solve_triangular(root, contrasts.T, lower=True, check_finite=False)
        return basis.T, np.ones(count), volume
    shares, vectors = linalg.eigh(signal, both, check_finite=False)
    return contrasts @ vectors, shares.clip(0, 1), volume


def _likelihoods(
    seen: at.Array, variances: at.Array, limits: at.Array | None
) -> tuple[at.Array, at.Array]:
    """For each level of noise and each output, the likeliest variance and its log likelihood."""
    scales = likeliest = (1 / variances) @ seen**2 / max(len(seen), 1) + 1e-28
    if limits is not None:
        least, most = (limits[:, None] + 1e-30) ** 2 / _RATIOS[:, None]
        most[0] = np.inf
        scales = likeliest.clip(least, most)
    misfit = len(seen) * (np.log(scales) + likeliest / scales)
    return scales, -(misfit + np.log(variances).sum(axis=1)[:, None]) / 2


def typical_sizes(y: at.Array) -> at.Array:
    """The size of each output at which its noise is stated: the lower quartile."""
    sizes = np.sort(abs(y), axis=0)
    typical: at.Array = sizes[len(y) // 4] + 1e-9 * sizes[-1] + 1e-300
    return typical


def _noise_shape(y: at.Array) -> at.Array:
    """Each point's share of noise, as a variance. Large values are taken to carry more."""
    shape: at.Array = np.exp(2 * np.log(np.maximum(abs(y) / typical_sizes(y), 1)).mean(axis=1))
    return shape
