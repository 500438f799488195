"""What the crossovers share."""

from abc import abstractmethod

import attrs
import numpy as np

import asktell as at


@attrs.define
class Crossover(at.Variation):
    """Pairs the members at random, and gives each pair two children with the chance `rate`."""

    rate: float = attrs.field(default=1.0, validator=at.validators.number(at_least=0, at_most=1))

    @abstractmethod
    def _cross(self, pairs: at.Array, run: at.Run) -> at.Array:
        """The children of `pairs[0]` and `pairs[1]`, in the same shape."""

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        x = members.x.copy()
        if len(x) % 2:
            # The odd one out, as a lone member is, mates with the population.
            mates = run.population.x if len(run.population) else x
            x = np.concatenate((x, mates[run.rng.integers(len(mates)), None]))
        rows = run.rng.permutation(len(x)).reshape(2, -1)
        if self.rate < 1:
            rows = rows[:, run.rng.random(len(x) // 2) < self.rate]
        x[rows] = self._cross(x[rows], run)
        return x[: len(members)]
