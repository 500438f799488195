"""Deb's rules."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Feasibility(at.ConstraintHandler):
    """Deb's rules: the feasible by their objective, then the infeasible by their violation."""

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        violation = pool.violation
        return at.rank(violation, pool.f) if np.count_nonzero(violation) else pool.f
