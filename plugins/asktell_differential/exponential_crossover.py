"""Exponential crossover."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class ExponentialCrossover(at.Variation):
    """Takes a stretch of neighbouring numbers from the varied member, and the rest from its parent.

    Args:
        rate: CR, the chance that the stretch goes on for one more number. It may wrap around.
    """

    rate: float = attrs.field(default=0.9, validator=at.validators.number(at_least=0, at_most=1))

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        count, width = members.x.shape
        length = width if self.rate == 1 else run.rng.geometric(1 - self.rate, size=(count, 1))
        offset = (np.arange(width) - run.rng.integers(width, size=(count, 1))) % width
        return np.where(offset < length, members.x, run.parents(members).x)
