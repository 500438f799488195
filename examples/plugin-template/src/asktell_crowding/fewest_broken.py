"""A constraint handler."""

import attrs

import asktell as at


@attrs.define
class FewestBroken(at.ConstraintHandler):
    """Ranks by the number of broken constraints, so that one in large units cannot drown the rest.

    Equals are ranked by their violation, and then by the objective.
    """

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        return at.rank((pool.violations > 0).sum(axis=1), pool.violation, pool.f)
