"""Generational survival with an elite."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Elitist(at.Selector):
    """Puts the offspring in the places of the worst members, even where they are worse still.

    From Espírito Santo et al. 2013, Algorithm 1. With fewer offspring than members, the best
    members stay; if there are too many, the best offspring get the places.

    Args:
        keep: The least number of members that stay, however many offspring there are.
    """

    keep: int = attrs.field(default=1, validator=at.validators.count(0))

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        order = np.argsort(run.fitness(pool), kind="stable")
        if count <= self.keep or count >= len(pool):  # All are elite, or nobody has to go.
            return np.resize(order, count)
        newcomers = order[order >= count][: count - self.keep]
        rows = np.arange(count)
        rows[order[order < count][-len(newcomers) :]] = newcomers
        return rows
