"""The search distribution of CMA-ES. Symbols are those of Hansen's tutorial of 2016."""

import functools
import math

import numpy as np

import asktell as at

_WORST_CONDITION = 1e14


class Rates:
    """The weights and learning rates for `count` samples of `n` variables."""

    def __init__(self, n: int, count: int, active: bool) -> None:
        raw = math.log((count + 1) / 2) - np.log(np.arange(1, count + 1))
        good, bad = raw[: count // 2], raw[count // 2 :]
        self.mu = len(good)
        self.mu_eff = mu_eff = float(good.sum() ** 2 / (good @ good))
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 3)
        self.d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        self.c_mu = c_mu = min(1 - c_1, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        negative_sum = min(
            1 + c_1 / c_mu,
            1 + 2 * bad.sum() ** 2 / (bad @ bad) / (mu_eff + 2),
            (1 - c_1 - c_mu) / (n * c_mu),  # Keeps the covariance positive definite.
        )
        self.weights = np.concatenate([good / good.sum(), -active * negative_sum * bad / bad.sum()])
        self.decay = 1 - c_1 - c_mu * self.weights.sum()


rates = functools.lru_cache(maxsize=32)(Rates)


class Gaussian:
    """A normal distribution with the covariance `diag(sigma) C diag(sigma)`.

    Each variable has a sigma of its own, so that its standard deviation can be kept between
    `least` and `most` without bending C.
    """

    def __init__(self, mean: at.Array, sigma: float, least: at.Array, most: float) -> None:
        n = len(mean)
        self.mean, self.sigma, self.covariance = mean, np.full(n, sigma), np.eye(n)
        self._root, self._inverse_root = np.eye(n), np.eye(n)
        self._sigma_path, self._path = np.zeros(n), np.zeros(n)
        self._updates = 0
        self._staleness = 0.0
        self._least, self._most = least, most
        self._limit()

    def sample(self, count: int, rng: np.random.Generator) -> at.Array:
        steps = rng.standard_normal((count, len(self.mean))) @ self._root
        points: at.Array = self.mean + self.sigma * steps
        return points

    def update(self, ranked: at.Array, r: Rates) -> None:
        """Learns from points that are sorted from best to worst."""
        n = len(self.mean)
        y = (ranked - self.mean) / self.sigma
        z = y @ self._inverse_root
        length = np.sqrt((z * z).sum(axis=1)) + 1e-30
        # A point that another part has moved may lie further out than any sample could.
        if length.max() > (reach := math.sqrt(n) + 3):
            shrink = np.minimum(1, reach / length)
            y, z, length = y * shrink[:, None], z * shrink[:, None], length * shrink
        shift, white_shift = r.weights[: r.mu] @ y[: r.mu], r.weights[: r.mu] @ z[: r.mu]
        self.mean = self.mean + self.sigma * shift
        self._updates += 1

        self._sigma_path = _cumulate(self._sigma_path, white_shift, r.c_sigma, r.mu_eff)
        expected = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        stride = math.sqrt(self._sigma_path @ self._sigma_path) / expected
        self.sigma = self.sigma * math.exp(min(1, r.c_sigma / r.d_sigma * (stride - 1)))

        # While sigma is growing fast, the path would stretch C for no reason.
        warmed_up = math.sqrt(1 - (1 - r.c_sigma) ** (2 * self._updates))
        stalls = stride / warmed_up >= 1.4 + 2 / (n + 1)
        self._path = _cumulate(self._path, shift * (not stalls), r.c_c, r.mu_eff)
        weights = r.c_mu * r.weights
        weights[r.mu :] *= n / length[r.mu :] ** 2
        self.covariance *= r.decay + stalls * r.c_1 * r.c_c * (2 - r.c_c)
        self.covariance += r.c_1 * self._path[:, None] * self._path
        change = (y.T * weights) @ y
        # Negative weights are safe only for C as it was last decomposed, and it may have shrunk.
        if (change.diagonal() <= -self.covariance.diagonal()).any():
            change = (y.T * np.maximum(weights, 0)) @ y
        self.covariance += change

        # C changes slowly, so decomposing it now and then keeps the cost at O(n^2) a sample.
        self._staleness += n * (r.c_1 + r.c_mu)
        if self._staleness >= 1:
            self._decompose()
        self._limit()

    def _limit(self) -> None:
        scale = np.sqrt(self.covariance.diagonal())
        self.sigma = np.maximum(np.minimum(self.sigma * scale, self._most), self._least) / scale

    def _decompose(self) -> None:
        variances, axes = np.linalg.eigh(self.covariance)
        # The overall size passes to sigma, so that C can neither overflow nor vanish.
        size = variances[-1]
        self.sigma, self._path = self.sigma * math.sqrt(size), self._path / math.sqrt(size)
        lengths = np.sqrt(np.maximum(variances / size, 1 / _WORST_CONDITION))
        self._root, self._inverse_root = (axes * lengths) @ axes.T, (axes / lengths) @ axes.T
        self.covariance = self._root @ self._root
        self._staleness = 0.0


def _cumulate(path: at.Array, shift: at.Array, rate: float, mu_eff: float) -> at.Array:
    return (1 - rate) * path + math.sqrt(rate * (2 - rate) * mu_eff) * shift
