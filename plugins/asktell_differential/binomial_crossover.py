"""Binomial crossover."""

import attrs
import numpy as np

import asktell as at
from asktell_differential._control import control


@attrs.define
class BinomialCrossover(at.Variation):
    """Takes each number from the varied member or from its parent, and at least one of the first.

    From Peraza 2016, Figure 1.

    Args:
        rate: CR, the chance of taking the varied one. A member's trait `de_rate` overrides it.
    """

    suits_slots = ("vary",)

    rate: float = attrs.field(default=0.9, validator=at.validators.number(at_least=0, at_most=1))
    reads_traits = ("de_rate",)

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        count, width = members.x.shape
        taken = run.rng.random((count, width)) < control(members, "de_rate", self.rate)
        surely = (run.rng.random(count) * width).astype(int)
        taken.put(surely + np.arange(0, taken.size, width), True)
        return np.where(taken, members.x, run.parents(members).x)
