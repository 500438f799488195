"""The problem as the models see it, in the coordinates of the trust region."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._frame import Frame
from asktell_descent._noise import Noise
from asktell_descent._regression import Regression, typical_sizes


@attrs.frozen(eq=False)
class Model:
    """The objective and the limits near the centre. The trust region is the unit ball.

    Attributes:
        objective: The model of the objective, or those of the residuals whose squares sum to it.
        limits: The models of the constraints, if there are any.
    """

    objective: Regression
    limits: Regression | None
    squares: bool

    @classmethod
    def fit(
        cls, frame: Frame, z: at.Array, y: at.Array, cubic: float, noise: Noise | None
    ) -> "Model":
        residuals, limits = y[:, frame.residuals], y[:, frame.limits]
        squares = residuals.size > 0

        def fitted(columns: slice) -> Regression:
            values, limits = y[:, columns], None
            if noise is not None and noise.rough and noise.scatter[columns].any():
                limits = noise.limits(columns, typical_sizes(values))
            return Regression(z, values, cubic, limits)

        objective = fitted(frame.residuals if squares else slice(1))
        return cls(objective, fitted(frame.limits) if limits.size else None, squares)

    @property
    def evidence(self) -> float:
        return self.objective.evidence + (self.limits.evidence if self.limits else 0)

    @property
    def noise(self) -> at.Array:
        """That of the objective and of each limit."""
        noise = np.linalg.norm(self._weights(self.objective.value) * self.objective.noise)
        return np.append(noise, self.limits.noise if self.limits else [])

    def predict(self, z: at.Array) -> at.Array:
        """The objective and the limits at each row."""
        f = self.objective.predict(z)
        f = (f * f).sum(axis=1, keepdims=True) if self.squares else f
        return np.hstack([f, self.limits.predict(z)]) if self.limits else f

    def expansion(
        self, z: at.Array, last: at.Array | None, multipliers: at.Array
    ) -> tuple[at.Array, at.Array, at.Array]:
        """The objective and the limits at `z`, their gradients, and the Lagrangian's Hessian.

        The curvature of residuals is weighted by what the step from `last` meant them to become,
        not by how far it overshot a curved valley. Without `last`, the Hessian is Gauss-Newton's.
        """
        values, slopes = self.objective.at_point(z)
        weights = self._weights(values)
        if not self.squares:
            hessian = self.objective.hessian(weights)
        else:
            hessian = 2 * slopes.T @ slopes
            if last is not None:
                before, tangents = self.objective.at_point(last)
                hessian += self.objective.hessian(2 * (before + tangents @ (z - last)))
            values, slopes = np.array([values @ values]), (weights @ slopes)[None]
        if self.limits:
            more, gradients = self.limits.at_point(z)
            values, slopes = np.append(values, more), np.vstack([slopes, gradients])
            hessian += self.limits.hessian(multipliers)
        return values, slopes, hessian

    def squared_curvature(self, multipliers: at.Array) -> at.Array:
        """The sum of the squares of the outputs' Hessians, each weighted as in the Lagrangian."""
        weights = np.ones_like(self.objective.value)
        if self.squares:
            weights = weights * 2 * np.linalg.norm(self.objective.value)
        total = self.objective.squared_hessians(weights)
        if self.limits:
            total = total + self.limits.squared_hessians(multipliers)
        return total

    def slope_error(self, multipliers: at.Array) -> float:
        """About how far the Lagrangian's gradient may be off, on a well-spread sample."""
        errors = self._weights(self.objective.value) * self.objective.amplitude
        limits = multipliers * (self.limits.amplitude if self.limits else 0)
        return float(np.linalg.norm(np.append(errors, limits)))

    def _weights(self, values: at.Array) -> at.Array:
        """The derivative of the objective by each of its outputs."""
        return 2 * values if self.squares else np.ones(1)
