"""An axis: where a value lies on it, and its ticks."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell._types import Array

_PADDING = 0.04


@attrs.frozen
class Scale:
    """From `lower` to `upper`. A `whole` one has ticks at integers, which `labels` may name."""

    lower: float = attrs.field(converter=float)
    upper: float = attrs.field(converter=float)
    title: str
    log: bool = False
    whole: bool = False
    labels: Sequence[str] = ()

    @classmethod
    def around(cls, values: ArrayLike, title: str, log: bool = False, whole: bool = False) -> Self:
        """One that holds all the finite values."""
        finite = np.extract(np.isfinite(values), values)
        lower, upper = (finite.min(), finite.max()) if finite.size else (0, 1)
        return cls(lower, upper, title, log=log and lower > 0, whole=whole)

    def place(self, values: ArrayLike) -> Array:
        """Between 0 and 1 for what lies on the axis."""
        numbers = np.append(values, [self.lower, self.upper]).astype(float)
        with np.errstate(all="ignore"):
            # Halved, so that the difference of any two floats is finite.
            numbers = np.log(np.maximum(numbers, 0)) if self.log else numbers / 2
            offsets, length = numbers[:-2] - numbers[-2], numbers[-1] - numbers[-2]
            if not length:
                return 0.5 + np.sign(offsets)
            padding = _PADDING
            if self.whole:  # Each value has an equal share, as in the search.
                padding = max(padding, 0.5 / (self.upper - self.lower + 1))
            places: Array = padding + offsets / length * (1 - 2 * padding)
        return places

    def ticks(self, most: int) -> dict[float, str]:
        """Round values with their labels, about `most` at most."""
        if self.labels:
            stride = math.ceil(len(self.labels) / most)
            return dict(list(enumerate(self.labels))[::stride])
        if self.lower == self.upper:
            return {self.lower: f"{self.lower:.6g}"}
        ticks = (
            self._decades(most) if self.log and self.upper > 10 * self.lower else self._steps(most)
        )
        plain = 1e-4 <= max(abs(self.lower), abs(self.upper)) < 1e7
        return {float(tick): _label(tick, plain and abs(tick.adjusted()) < 7) for tick in ticks}

    def _steps(self, most: int) -> list[Decimal]:
        # Decimals give exact multiples at any magnitude, and labels with no stray digits.
        lower, upper = Decimal(repr(self.lower)), Decimal(repr(self.upper))
        least = max((upper - lower) / most, Decimal(self.whole))
        steps = (Decimal(digit).scaleb(least.adjusted()) for digit in (1, 2, 5, 10))
        step = next(each for each in steps if each >= least)
        counts = range(math.ceil(lower / step), math.floor(upper / step) + 1)
        return [count * step for count in counts] if len(counts) > 1 else self._more(most)

    def _more(self, most: int) -> list[Decimal]:
        return self._steps(most + 1) if most < 20 else [Decimal(repr(self.lower))]

    def _decades(self, most: int) -> list[Decimal]:
        first, last = math.floor(math.log10(self.lower)), math.floor(math.log10(self.upper))
        stride = math.ceil((last - first) / most)
        digits = (1, 3) if 2 * (last - first) <= most or last - first < 3 else (1,)
        powers = (power for power in range(first, last + 1) if power % stride == 0)
        ticks = (Decimal(digit).scaleb(power) for power in powers for digit in digits)
        return [tick for tick in ticks if self.lower <= float(tick) <= self.upper]


def _label(tick: Decimal, plain: bool) -> str:
    return format(tick.normalize(), "f" if plain or not tick else "e").replace("e+", "e")
