"""Comma selection."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class BestOffspring(at.Selector):
    """Takes the fittest offspring, best first, even if their parents were better.

    From Costa and Oliveira 2001, section 3.3. Parents only fill the places that are left when
    there are too few offspring, or too many have failed.
    """

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        is_parent = np.arange(len(pool)) < len(run.population)
        return np.resize(np.lexsort((run.fitness(pool), is_parent, pool.failed)), count)
