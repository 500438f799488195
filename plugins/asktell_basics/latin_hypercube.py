"""The Latin hypercube start."""

import attrs
import numpy as np

import asktell as at
from asktell_basics._sampler import Sampler


@attrs.define
class LatinHypercube(Sampler):
    """Fills the population with points that take each slice of each variable's range once.

    Args:
        size: The population. By default ten for each variable, and at most 100.
    """

    def _sample(self, count: int, run: at.Run) -> at.Array:
        # scipy.stats would add half a second of importing to every default run.
        slices = run.rng.permuted(np.indices((count, run.space.dimension))[0], axis=0)
        points: at.Array = (slices + run.rng.random(slices.shape)) / count
        return points
