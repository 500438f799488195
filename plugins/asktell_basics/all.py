"""The selector that passes nobody over."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class All(at.Selector):
    """Takes the members in turn, whatever their fitness.

    For survival it takes the last of the pool, so that offspring replace their parents.
    """

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        if count == len(pool):
            return np.arange(count)
        first = len(pool) - count if pool.parent[-1] >= 0 else run.generation * count
        return (first + np.arange(count)) % len(pool)
