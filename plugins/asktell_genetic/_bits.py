"""What the parts that work on bits share."""

from abc import abstractmethod

import attrs
import numpy as np
from numpy.typing import NDArray

import asktell as at
from asktell_genetic._crossover import Crossover


@attrs.define(slots=False, kw_only=True)
class OnBits(at.Part):
    """Has the options of the coding, and makes it."""

    bits: int = attrs.field(
        default=15, validator=[at.validators.count(), at.validators.number(at_most=52)]
    )
    gray: bool = attrs.field(default=False, validator=at.validators.flag())
    _coding: at.BitCoding = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._coding = at.BitCoding(run.space, self.bits, self.gray)

    def _random_masks(self, count: int, chance: float, run: at.Run) -> NDArray[np.int64]:
        """`count` rows of masks, in which each bit is set with the given chance."""
        return self._coding.pack(run.rng.random((count, len(self._coding.places))) < chance)


@attrs.define
class BitCrossover(OnBits, Crossover):
    """Swaps some bits within each pair."""

    @abstractmethod
    def _swapped(self, count: int, run: at.Run) -> NDArray[np.int64]:
        """The masks of the bits to swap, for each of `count` pairs."""

    def _cross(self, pairs: at.Array, run: at.Run) -> at.Array:
        codes = self._coding.encode(pairs)
        differing = codes[0] ^ codes[1]
        masks = differing & self._swapped(len(differing), run)
        # A variable that changes hands whole keeps its value, which may lie between two codes.
        mixed = np.where(masks == differing, pairs[::-1], self._coding.decode(codes ^ masks))
        return np.where(masks, mixed, pairs)
