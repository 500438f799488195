"""Costa's elimination of infeasible points."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class DeathPenalty(at.ConstraintHandler):
    """All infeasible points share the last place (Costa and Oliveira 2001, section 3.5).

    The paper begins with a feasible population. As long as there is none, or when a pool has no
    feasible member, the infeasible rank by their violation, which leads the search to one.
    """

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        violation, population = pool.violation, run.population
        if not np.count_nonzero(violation):
            return pool.standing
        if violation.all() or not len(population) or population.violation.any():
            return at.rank(violation, pool.standing)
        return np.where(violation > 0, np.inf, pool.standing)
