"""Truncation selection."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Best(at.Selector):
    """Takes the fittest, best first. If more are wanted than there are, it goes round again."""

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        return np.resize(np.argsort(run.fitness(pool), kind="stable"), count)
