"""Runarsson and Yao's global competitive ranking."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class CompetitiveRanking(at.ConstraintHandler):
    """A weighted mean of the ranks by objective and by violation (Espírito Santo 2013, eq. 16).

    Tied members share the best of their ranks. Parents and offspring are ranked together.

    Args:
        pf: The weight of the rank by objective. Below 0.5, the search tends to the feasible.
    """

    pf: float = attrs.field(default=0.45, validator=at.validators.number(at_least=0, at_most=1))

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        mean = self.pf * _beaten_by(pool.standing) + (1 - self.pf) * _beaten_by(pool.violation)
        return mean / max(len(pool) - 1, 1)


def _beaten_by(values: at.Array) -> at.Indices:
    """How many of the values are smaller than each: its rank, less one."""
    return np.sort(values).searchsorted(values)
