"""A model of every output, from scattered points."""

import numpy as np

import asktell as at


class Surrogate:
    """Cubic radial basis functions on top of a parabola in each variable.

    Attributes:
        x: The positions of all members given. The failed ones are not fitted.
    """

    def __init__(self, members: at.Population, run: at.Run) -> None:
        self.x, self._run, self._n_ineq = members.x, run, members.g.shape[1]
        y = np.column_stack([members.f, members.g, members.h])
        self._fitted = (abs(y) < 1e100).all(axis=1)
        x, y = self.x[self._fitted], y[self._fitted]
        if len(y):
            # The worse half is flattened, or a few huge values would make waves everywhere.
            f = y[:, 0] - y[:, 0].min()
            knee = max(float(np.median(f)), 1e-100)
            y[:, 0] = np.minimum(f, knee) + knee * np.log(np.maximum(f / knee, 1))
        tail = self._tail(x)
        system = np.block(
            [
                [run.space.distances(x, x) ** 3 + 1e-8 * np.eye(len(x)), tail],
                [tail.T, -1e-9 * np.eye(tail.shape[1])],
            ]
        )
        self._weights = np.linalg.solve(system, np.pad(y, [(0, tail.shape[1]), (0, 0)]))

    def predict(self, x: at.Array) -> tuple[at.Population, at.Array]:
        """Members with the outputs foreseen at `x`, and how far each is from the nearest point."""
        gaps = self._run.space.distances(x, self.x)
        near = gaps[:, self._fitted]
        y = np.hstack([near * near * near, self._tail(x)]) @ self._weights
        f, g, h = np.split(y, [1, 1 + self._n_ineq], axis=1)
        return at.Population(x, f[:, 0], g, h), gaps.min(axis=1)

    def _tail(self, x: at.Array) -> at.Array:
        run = self._run
        u = run.space.to_unit(run.space.round(x)) - 0.5
        return np.column_stack([np.ones(len(u)), u, u * u])
