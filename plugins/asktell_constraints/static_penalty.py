"""Egea's equation 17."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class StaticPenalty(at.ConstraintHandler):
    """The objective plus a weight times the largest violation (Egea et al. 2010, eq. 17).

    Args:
        weight: It must exceed what a unit of violation can gain. The paper gives none.
    """

    reads_f = True
    weight: float = attrs.field(default=1e6, validator=at.validators.number(above=0))

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        with np.errstate(over="ignore"):
            penalized: at.Array = pool.f + self.weight * pool.violations.max(axis=1, initial=0.0)
        return penalized
