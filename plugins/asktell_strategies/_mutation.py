"""The Gaussian mutation that Costa's strategies share."""

import math
from statistics import NormalDist

import attrs
import numpy as np

import asktell as at


@attrs.define
class GaussianSteps(at.Variation):
    """Standard deviations are shares of each variable's range."""

    distance: float = attrs.field(default=0.5, validator=at.validators.number(above=0, at_most=1))
    least: float = attrs.field(default=1e-5, validator=at.validators.number(above=0, at_most=1))
    _floor: at.Array = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        # At its floor, an integer still changes in one child of n + 1.
        half_a_value = NormalDist().inv_cdf(1 - 0.5 / (run.space.dimension + 1))
        for_integers = 0.5 / half_a_value / (run.upper - run.lower)
        self._floor = np.where(run.space.integer, for_integers, self.least)

    def _first_sigma(self, run: at.Run) -> float:
        return (run.radius or self.distance) / math.sqrt(run.space.dimension)

    def _mutate(self, x: at.Array, sigma: at.Array | float, run: at.Run) -> at.Array:
        space, width = run.space, run.upper - run.lower
        steps: at.Array = np.maximum(sigma, self._floor) * width * run.rng.standard_normal(x.shape)
        if not np.count_nonzero(space.integer):
            return x + steps
        x = space.round(x)
        if np.count_nonzero(space.unordered):
            # Categories have no neighbours, so one that changes takes any other.
            other = (x + np.floor(1 + (width - 1) * run.rng.random(x.shape))) % width
            steps = np.where(space.unordered, (other - x) * (abs(steps) > 0.5), steps)
        return x + steps
