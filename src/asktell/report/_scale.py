"""An axis: where a value lies on it, and its ticks."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell import Array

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
        return cls(lower, upper, title, log=log and bool(lower > 0), whole=whole)

    def place(self, values: ArrayLike) -> Array:
        """Between 0 and 1 for what lies on the axis."""
        numbers = np.append(values, [self.lower, self.upper]).astype(float)
        with np.errstate(all="ignore"):
            shrink = 2 if np.isinf(self.upper - self.lower) else 1
            numbers = np.log(np.maximum(numbers, 0)) if self.log else numbers / shrink
            offsets, length = numbers[:-2] - numbers[-2], numbers[-1] - numbers[-2]
            if not length:
                return np.select([offsets < 0, offsets > 0, offsets == 0], [-1, 2, 0.5], np.nan)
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
        origin = self._origin()
        sizes = [abs(tick - origin) for tick in ticks if tick != origin]
        plain = all(Decimal("1e-5") <= size < 10**7 for size in sizes)
        return {float(tick): _label(tick - origin, plain) for tick in ticks}

    def caption(self) -> str:
        if origin := self._origin():
            size = _label(abs(origin), 1e-4 < abs(origin) < 1e7)
            return f"{self.title} {'minus' if origin > 0 else 'plus'} {size}"
        return self.title + ", log scale" * self.log

    def _origin(self) -> Decimal:
        """What is taken off each label, where all would begin with the same many digits."""
        lower, upper = Decimal(repr(self.lower)), Decimal(repr(self.upper))
        if not 0 < (upper - lower) * 10**5 < abs(lower):
            return Decimal(0)
        return round(lower, -(upper - lower).adjusted() - 2)

    def _steps(self, most: int) -> list[Decimal]:
        # Decimals give exact multiples at any magnitude, and labels with no stray digits.
        lower, upper = Decimal(repr(self.lower)), Decimal(repr(self.upper))
        least = max((upper - lower) / most, Decimal(self.whole))
        steps = (Decimal(digit).scaleb(least.adjusted()) for digit in (1, 2, 5, 10))
        step = next(each for each in steps if each >= least)
        counts = range(math.ceil(lower / step), math.floor(upper / step) + 1)
        if len(counts) < 2 and most < 20:
            return self._steps(most + 1)
        return [count * step for count in counts]

    def _decades(self, most: int) -> list[Decimal]:
        first, last = math.floor(math.log10(self.lower)), math.floor(math.log10(self.upper))
        stride = math.ceil((last - first) / most)
        digits = (1, 3) if 2 * (last - first) <= most or last - first < 3 else (1,)
        powers = (power for power in range(first, last + 1) if power % stride == 0)
        ticks = (Decimal(digit).scaleb(power) for power in powers for digit in digits)
        return [tick for tick in ticks if self.lower <= float(tick) <= self.upper]


def _label(tick: Decimal, plain: bool) -> str:
    return format(tick.normalize(), "f" if plain or tick in (0, 1) else "e").replace("e+", "e")
