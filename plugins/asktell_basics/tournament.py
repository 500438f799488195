"""Tournament selection."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Tournament(at.Selector):
    """Takes the fittest of a few members drawn at random, once for each place.

    Args:
        size: How many are drawn each time, with replacement.
    """

    size: int = attrs.field(default=2, validator=at.validators.count())

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        entrants = run.rng.integers(len(pool), size=(count, self.size))
        winners: at.Indices = entrants[np.arange(count), run.fitness(pool)[entrants].argmin(axis=1)]
        return winners
