"""Uniform crossover."""

import attrs
import numpy as np
from numpy.typing import NDArray

import asktell as at
from asktell_genetic._bits import BitCrossover


@attrs.define
class UniformCrossover(BitCrossover):
    """Pairs the members at random, and swaps each bit of their strings by chance.

    From Irizarry 2004, section 3.

    Args:
        rate: The chance that a pair is crossed.
        swap: The chance that a bit is swapped, in a pair that is crossed.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
    """

    suits_slots = ("vary",)

    swap: float = attrs.field(default=0.5, validator=at.validators.number(at_least=0, at_most=1))

    def _swapped(self, count: int, run: at.Run) -> NDArray[np.int64]:
        return self._random_masks(count, self.swap, run)
