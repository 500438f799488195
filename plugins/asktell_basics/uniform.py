"""The uniform start."""

import attrs

import asktell as at
from asktell_basics._sampler import Sampler


@attrs.define
class Uniform(Sampler):
    """Fills the population with independent random points.

    Args:
        size: The population. By default ten for each variable, and at most 100.
    """

    def _sample(self, count: int, run: at.Run) -> at.Array:
        return run.rng.random((count, run.space.dimension))
