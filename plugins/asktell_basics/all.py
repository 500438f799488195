"""The selector that passes nobody over."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class All(at.Selector):
    """Takes the members in turn, whatever their fitness.

    For survival it takes the offspring. If they are too few, each replaces its own parent.
    """

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        rows = np.arange(count)
        if count == len(pool):
            return rows
        if pool.parent[-1] < 0:  # There are no offspring, so this is for mating.
            return (rows + run.generation * count) % len(pool)
        children = np.arange(count, len(pool))
        if len(children) >= count:
            return children[-count:]
        rows[pool.parent[children]] = children
        return rows
