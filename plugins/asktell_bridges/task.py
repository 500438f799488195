"""The problem as another library's solver sees it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import asktell as at


class Task:
    """Minimize `f` with `g <= 0` and `h = 0` over the unit box, beginning at `x0`.

    Each function takes one point, or several as rows, which are then simulated together. All of
    them share one simulation a point. Points are clipped to the box. One that fails gets the
    worst recent values, as few solvers can digest infinity or NaN.

    Attributes:
        x0: The point to begin at, whose values cost nothing.
        bounds: The pair (0, 1) for each variable.
        n_ineq, n_eq: The lengths of `g`, which includes the known constraints, and of `h`.
        rng: The only source of randomness that the solver may use.
    """

    def __init__(
        self, ask: Callable[[at.Array], at.Array], x0: at.Array, row: at.Array, n_eq: int, seed: int
    ) -> None:
        self.x0, self.bounds = x0.copy(), [(0.0, 1.0)] * len(x0)
        self.n_ineq, self.n_eq = len(row) - 2 - n_eq, n_eq
        self.rng = np.random.default_rng(seed)
        self._ask, self._rows = ask, {x0.tobytes(): row}  # Each holds the rank, f, g and h.

    def f(self, x: ArrayLike) -> Any:
        """The objective."""
        return self._values(x).take(1, axis=-1)

    def g(self, x: ArrayLike) -> at.Array:
        """The inequalities."""
        return self._values(x)[..., 2 : 2 + self.n_ineq]

    def h(self, x: ArrayLike) -> at.Array:
        """The equalities."""
        return self._values(x)[..., 2 + self.n_ineq :]

    def rank(self, x: ArrayLike) -> Any:
        """A number that orders points as the run's constraint handler does; lower is better.

        It serves a solver that only compares values, and knows nothing of constraints.
        """
        return self._values(x).take(0, axis=-1)

    def _values(self, x: ArrayLike) -> at.Array:
        points = np.array(x, dtype=float, ndmin=2).clip(0, 1) + 0.0
        if points.shape[1:] != (len(self.bounds),):
            raise ValueError(
                f"Expected a point of {len(self.bounds)} numbers, as task.x0 is, or one such row "
                f"for each point, but got the shape {np.shape(x)}."
            )
        keys = [point.tobytes() for point in points]
        if new := {key: row for row, key in enumerate(keys) if key not in self._rows}:
            self._rows.update(zip(new, self._ask(points[list(new.values())]), strict=True))
        values = np.array([self._rows[key] for key in keys])
        return values if np.ndim(x) == 2 else values[0]
