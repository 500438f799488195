"""Costa's equation 2."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class QuadraticPenalty(at.ConstraintHandler):
    """The objective plus a weight times the squared violations (Costa and Oliveira 2001, eq. 2).

    Its optimum lies outside an active constraint, the less so the larger the weight.

    Args:
        weight: R. The paper also runs 10 and 100,000.
    """

    reads_f = True
    weight: float = attrs.field(default=1e3, validator=at.validators.number(above=0))

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        with np.errstate(over="ignore"):
            penalized: at.Array = pool.f + self.weight * (pool.violations**2).sum(axis=1)
        return penalized
