"""Exponential crossover."""

import attrs
import numpy as np

import asktell as at
from asktell_differential._control import control


@attrs.define
class ExponentialCrossover(at.Variation):
    """Takes a stretch of neighbouring numbers from the varied member, and the rest from its parent.

    From Storn and Price; the 'exp' models of Peraza 2016, Table 8.

    Args:
        rate: CR, the chance that the stretch goes on for one more number. It may wrap around.
            A member's trait `de_rate` overrides it.
    """

    suits_slots = ("vary",)

    rate: float = attrs.field(default=0.9, validator=at.validators.number(at_least=0, at_most=1))
    reads_traits = ("de_rate",)

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        count, width = members.x.shape
        ending = np.maximum(1 - control(members, "de_rate", self.rate), 1e-12)  # 0 is refused.
        length = run.rng.geometric(ending, size=(count, 1))
        offset = (np.arange(width) - run.rng.integers(width, size=(count, 1))) % width
        return np.where(offset < length, members.x, run.parents(members).x)
