"""The trust-region search's models, for other plugins."""

import numpy as np
from numpy.typing import ArrayLike

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._regression import Regression


class LocalModel:
    """Quadratic models of the objective, or of each residual, and of each constraint.

    They are fitted to the members nearest to a centre, of which `n + 1` give the slopes and more
    give curvature. Far members count for little, and failed ones not at all. The models smooth the
    values as far as their likelihood shows noise. Integers count as numbers; only members with the
    centre's categories are used.

    Args:
        members: Evaluated members, such as `run.evaluated()`.
        run: The part's run.
        centre: The position near which the models are best. By default that of the fittest member.

    Attributes:
        centre: That position.
        noise: The standard deviation of the noise found in `f`, and then in each of `g` and `h`.
    """

    def __init__(
        self, members: at.Population, run: at.Run, centre: ArrayLike | None = None
    ) -> None:
        self._space = space = run.space
        members = members[~members.failed]
        if len(members):
            given = members.x[run.fitness(members).argmin()] if centre is None else centre
            self.centre: at.Array = space.round(np.asarray(given, dtype=float))
            members = members[(space.round(members.x) == self.centre)[:, space.unordered].all(1)]
        if not len(members):
            raise ValueError("A local model needs a member that did not fail. Evaluate more first.")
        self._radius = 1.0
        distances = np.linalg.norm(self._local(members.x), axis=1)
        rows = np.argsort(distances, kind="stable")
        rows = rows[: max(TRUST.most_noisy_points, 2 * space.dimension + 2)]
        members, self._radius = members[rows], float(np.median(distances[rows])) or 1.0
        self._squares, self._n_ineq = members.residuals.shape[1], members.g.shape[1]
        objective = members.residuals if self._squares else members.f[:, None]
        z, y = self._local(members.x), np.hstack([objective, members.g, members.h])
        self._first_limit = objective.shape[1]
        unknown = np.zeros(y.shape[1]), np.ptp(y, axis=0)
        fits = (Regression(z, y, cubic, unknown) for cubic in (1e-10, 1e-5, 1e-3, 0.03, 1))
        self._fit = max(fits, key=lambda fit: fit.evidence)
        self.noise: at.Array = self._deviations(self._fit.value[None], self._fit.noise[None])[0]

    def predict(self, x: ArrayLike) -> at.Population:
        """Members at the rows of `x` with the predicted values, which `run.fitness` can rank."""
        y, limits = self._fit.predict(self._local(x)), self._first_limit
        f = (y[:, :limits] ** 2).sum(axis=1) if self._squares else y[:, 0]
        g, h = np.split(y[:, limits:], [self._n_ineq], axis=1)
        return at.Population(x, f, g, h)

    def errors(self, x: ArrayLike) -> at.Array:
        """The standard errors of the predictions: a row for each of `x`, a column like `noise`."""
        z = self._local(x)
        return self._deviations(self._fit.predict(z), self._fit.errors(z))

    def gradients(self, x: ArrayLike) -> at.Array:
        """At one position, the gradients of `f` and of each of `g` and `h`, one a row."""
        values, slopes = self._fit.at_point(self._local(x)[0])
        limits = self._first_limit
        first = 2 * values[:limits] @ slopes[:limits] if self._squares else slopes[0]
        span = self._radius * (self._space.upper - self._space.lower)
        gradients: at.Array = np.vstack([first, slopes[limits:]]) / span
        return gradients

    def _local(self, x: ArrayLike) -> at.Array:
        space = self._space
        moves = space.round(np.array(x, dtype=float, ndmin=2)) - self.centre
        z: at.Array = moves * ~space.unordered / (self._radius * (space.upper - space.lower))
        return z

    def _deviations(self, values: at.Array, deviations: at.Array) -> at.Array:
        limits = self._first_limit
        first = deviations[:, :limits] * (2 * values[:, :limits] if self._squares else 1)
        return np.column_stack([np.linalg.norm(first, axis=1), deviations[:, limits:]])
