"""The evaluations from which the models are made."""

import numpy as np
from scipy.spatial.distance import cdist

from asktell_descent._constants import TRUST
from asktell_descent._frame import Frame, Point
from asktell_descent._noise import Noise
from asktell_descent.trust_region._model import Model
from asktell_descent.trust_region._region import Region


class Sample:
    """The points near the region that share its discrete values, whoever proposed them.

    Args:
        since: The first of the run's evaluations to look at.

    Attributes:
        u, y: The places and the outputs, oldest first.
        noise: None until it has been measured; till then the models interpolate.
    """

    def __init__(self, frame: Frame, region: Region, since: int) -> None:
        self._frame, self._region, self._read = frame, region, since
        start = region.centre
        self.u, self.y = start.u[None], start.y[None]
        self.noise: Noise | None = None
        self._ignored = {int(start.member.id[0])}
        self._length = 1.0  # Over which the Hessians change by their own size.
        self._fits = 0

    @property
    def size(self) -> int:
        """The most points in a fit."""
        n = self._region.dimension
        coefficients = (n + 1) * (n + 2) // 2
        wanted = min(
            TRUST.per_variable * n + TRUST.per_coefficient * coefficients, TRUST.most_points
        )
        if self.noise is not None and self.noise.rough:
            wanted = min(TRUST.noisy_points + 1.5 * wanted, TRUST.most_noisy_points)
        return max(int(wanted), 2 * n + 2)

    def read(self) -> None:
        frame, new = self._frame, self._frame.run.evaluated(self._read)
        self._read += len(new)
        u, y = frame.places(new), frame.outputs(new)
        usable = np.isfinite(y).all(axis=1) & (u == self.u[0])[:, ~frame.real].all(axis=1)
        usable &= np.array([each not in self._ignored for each in new.id.tolist()], dtype=bool)
        u, y = np.vstack([self.u, u[usable]]), np.vstack([self.y, y[usable]])
        # A second run of a point, altered in its last bits, would only take another's place.
        old = len(self.u)
        copies = np.triu(cdist(u, u[old:], "chebyshev") < 1e-14, 1 - old).any(axis=0)
        kept = np.append(np.ones(old, bool), ~copies)
        self.u, self.y = u[kept], y[kept]

    def forget_around(self, point: Point, distance: float) -> None:
        """Drops the points so near to this one that only rounding tells them apart."""
        self.read()
        apart = abs(self.u - point.u).max(axis=1)
        kept = (apart == 0) | (apart > distance)
        self.u, self.y = self.u[kept], self.y[kept]

    def rejects(self, trial: Point) -> bool:
        """Ignores a new point that is so far off the others' scale that it would swamp them."""
        centre, columns = self._region.centre, slice(self._frame.limits.stop)
        distances = np.linalg.norm(self._region.local(self.u), axis=1)
        near = np.argsort(distances)[: 2 * self._region.dimension + 1]
        spread = abs(self.y[near] - centre.y)[:, columns].max(axis=0) + abs(centre.y[columns])
        usual = spread / np.clip(distances[near[-1]], 1e-6, 1) ** 2
        outlier = (abs(trial.y - centre.y)[columns] > TRUST.outlier * usual)[usual > 0].any()
        if outlier:
            self._ignored.add(int(trial.member.id[0]))
        return bool(outlier)

    def fit(self) -> Model:
        """The models of the nearest points; of the latest, if the region holds more than enough."""
        self.read()
        radius, size = self._region.radius, self.size
        z = self._region.local(self.u)
        distances = np.linalg.norm(z, axis=1)
        order = np.lexsort((-np.arange(len(z)), np.maximum(distances, 2) * (distances > 0)))
        z, y = z[order[:size]], self.y[order[:size]]
        if len(order) > 3 * size:
            kept = np.sort(order[: 2 * size])
            self.u, self.y = self.u[kept], self.y[kept]
        self._length = max(self._length, radius)
        model = Model.fit(self._frame, z, y, (radius / self._length) ** 2, self.noise)
        # The length climbs its likelihood, a step now and then, as each costs another fit.
        self._fits += 1
        if (
            len(z) > z.shape[1] + 3
            and self._fits % (1 if len(z) < 30 else 5 if len(z) < 90 else 11) == 0
        ):
            length = float(np.clip(self._length * 2.5 ** (-1) ** self._fits, radius, 1e4 * radius))
            other = Model.fit(self._frame, z, y, (radius / length) ** 2, self.noise)
            if other.evidence > model.evidence:
                model, self._length = other, length
        return model
