"""Two-point crossover."""

import attrs
import numpy as np
from numpy.typing import NDArray

import asktell as at
from asktell_genetic._bits import BitCrossover


@attrs.define
class TwoPointCrossover(BitCrossover):
    """Pairs the members at random, and swaps the bits between two random cuts of their strings.

    From Costa and Oliveira 2001, section 2.4.

    Args:
        rate: The chance that a pair is crossed.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
    """

    suits_slots = ("vary",)

    def _swapped(self, count: int, run: at.Run) -> NDArray[np.int64]:
        widths = self._coding.widths
        ends = widths.cumsum()
        # The string is a ring with a gap after each bit, and the cuts take two different gaps.
        first = run.rng.integers(ends[-1], size=count)
        second = (first + run.rng.integers(1, max(ends[-1], 2), size=count)) % ends[-1]
        past_cut = np.clip(ends - np.stack((first, second))[..., None], 0, widths)
        tails = (1 << past_cut) - 1
        between: NDArray[np.int64] = tails[0] ^ tails[1]
        return between
