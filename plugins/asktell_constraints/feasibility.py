"""Deb's rules."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Feasibility(at.ConstraintHandler):
    """Deb's rules: the feasible by their objective, then the infeasible by their violation.

    From Costa and Oliveira 2001, eq. 3, and Espírito Santo 2013, section 3.2. They add the
    violation to the worst objective; this is the same order, with nothing lost to rounding.
    """

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        violation = pool.violation
        return at.rank(violation, pool.standing) if np.count_nonzero(violation) else pool.standing
