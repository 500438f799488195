"""The Sobol' start."""

import attrs

import asktell as at
from asktell_basics._sampler import Sampler


@attrs.define
class Sobol(Sampler):
    """Fills the population from a scrambled Sobol' sequence, which is most even at powers of two.

    Args:
        size: The population. By default ten for each variable, and at most 100.
    """

    def setup(self, run: at.Run) -> None:
        from scipy.stats import qmc

        if run.space.dimension > qmc.Sobol.MAXDIM:
            raise at.Unsupported(f"It takes {qmc.Sobol.MAXDIM} variables. Use 'latin-hypercube'.")

    def _sample(self, count: int, run: at.Run) -> at.Array:
        from scipy.stats import qmc

        engine = qmc.Sobol(run.space.dimension, rng=int(run.rng.integers(2**63)))
        points: at.Array = engine.random_base2((count - 1).bit_length())[:count]
        return points
