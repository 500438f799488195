"""Positions as bit strings."""

import numpy as np
from numpy.typing import NDArray

from asktell._numbers import whole
from asktell._types import Array, Mask
from asktell.problem._space import Space


class BitCoding:
    """Derives a bit string from `x`, for parts that work on bits.

    The string is packed: each column of `x` has one integer code, of `widths` bits. A real's codes
    are evenly spaced from one bound to the other. An integer or a choice has the fewest bits that
    count its values, and the codes past its last value are mirrored back.

    Args:
        space: `run.space`.
        bits: The number of bits in a real, from 1 to 52.
        gray: Whether neighbouring values differ in one bit; or the columns in which they do.

    Attributes:
        widths: The number of bits in each column.
        columns, places: For each bit of the string, its column and its value in that code.
    """

    def __init__(self, space: Space, bits: int, gray: bool | Mask = False) -> None:
        if whole(bits, "bits", 1) > 52:
            raise ValueError(f"bits must be at most 52, which is all a float has, not {bits}.")
        self._integer, self._gray = space.integer, np.asarray(gray, dtype=np.int64)
        self._rounds = bool(space.integer.any())
        self._least, self._most = space.lower + space.integer / 2, space.upper - space.integer / 2
        self._last = np.where(space.integer, self._most - self._least, 2.0**bits - 1)
        self._step = (self._most - self._least) / self._last
        self.widths = np.frexp(self._last)[1].astype(np.int64)
        self.columns = np.repeat(np.arange(space.dimension), self.widths)
        ends = self.widths.cumsum()
        self.places = 1 << (ends[self.columns] - 1 - np.arange(len(self.columns)))
        self._starts = ends - self.widths
        # A Gray code is undone by shifts of 1, 2, 4 and so on, until they span the widest.
        reach = int((self.widths * self._gray).max(initial=1))
        self._shifts = [1 << power for power in range(max(reach - 1, 0).bit_length())]

    def encode(self, x: Array) -> NDArray[np.int64]:
        """The codes that lie nearest to `x`, in its shape."""
        steps = np.maximum(x - self._least, 0) / self._step
        if self._rounds:  # A tie must go the way that the simulator's value does.
            steps = np.where(self._integer, np.maximum(np.rint(x) - self._least, 0), steps)
        codes: NDArray[np.int64] = np.minimum(np.rint(steps), self._last).astype(np.int64)
        return codes ^ (codes >> 1) * self._gray if self._shifts else codes

    def decode(self, codes: NDArray[np.int64]) -> Array:
        """The positions that codes stand for."""
        for shift in self._shifts:
            codes = codes ^ (codes >> shift) * self._gray
        steps = np.minimum(codes, 2 * self._last + 1 - codes)
        x: Array = np.where(steps == self._last, self._most, self._least + steps * self._step)
        return x

    def flip(self, x: Array, masks: NDArray[np.int64]) -> Array:
        """`x` with the bits flipped that are set in `masks`. A column with none stays as it is."""
        return np.where(masks, self.decode(self.encode(x) ^ masks), x)

    def pack(self, string: Mask) -> NDArray[np.int64]:
        """The codes or masks of strings that have one flag for each bit, along the last axis."""
        return np.add.reduceat(string * self.places, self._starts, axis=-1)
