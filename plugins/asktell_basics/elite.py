"""The archive of the best points."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Elite(at.Archive):
    """Keeps the best evaluations, best first.

    Args:
        size: How many.
    """

    size: int = attrs.field(default=10, validator=at.validators.count())
    _kept: at.Population = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._kept = run.population[:0]

    def add(self, members: at.Population, run: at.Run) -> None:
        pool = self._kept + members
        self._kept = pool[np.argsort(run.fitness(pool), kind="stable")[: self.size]]

    def members(self) -> at.Population:
        return self._kept
