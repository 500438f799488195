"""An archive."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class TradeOff(at.Archive):
    """Keeps the best design, and those that gain on it by breaking the constraints ever more.

    Args:
        size: The most to keep.
    """

    size: int = attrs.field(default=20, validator=at.validators.count())  # An option.
    _kept: at.Population = attrs.field(init=False, eq=False, repr=False)  # State.

    def setup(self, run: at.Run) -> None:
        self._kept = run.population[:0]

    def add(self, members: at.Population, run: at.Run) -> None:
        pool = self._kept + members
        pool = pool[np.lexsort((pool.f, pool.violation))]
        best_before = np.minimum.accumulate(np.append(np.inf, pool.f[:-1]))
        self._kept = pool[pool.f < best_before][: self.size]

    def members(self) -> at.Population:
        return self._kept
