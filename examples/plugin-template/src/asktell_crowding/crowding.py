"""A selector for survival."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Crowding(at.Selector):
    """Lets each child replace the member nearest to it, if it is fitter. Distant optima coexist."""

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        # For survival the pool is the population, of `count` members, and then the offspring.
        winners = np.arange(count) % len(pool)
        fitness, x = run.fitness(pool), pool.x / (run.upper - run.lower)
        for child in range(count, len(pool)):
            nearest = np.square(x[winners] - x[child]).sum(axis=1).argmin()
            if fitness[child] < fitness[winners[nearest]]:
                winners[nearest] = child
        return winners
