"""A population that shrinks."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class LinearReduction(at.Operator):
    """Drops the least fit members, so that the population shrinks evenly until the run's end.

    From Tanabe and Fukunaga 2014. In a nested algorithm, the end is that of its own allowance.
    After a restart it shrinks over what is left.

    Args:
        least: The size at the end.
    """

    least: int = attrs.field(default=4, validator=at.validators.count(search=(4, 30)))
    suits_slots = ("improve",)
    _first: int = attrs.field(default=0, init=False)
    _began: float = attrs.field(default=0.0, init=False)
    _restarts: int = attrs.field(default=-1, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if self._restarts != run.restarts:
            self._first, self._restarts = len(members), run.restarts
            self._began = run.own_progress if run.restarts else 0.0
        gone = (run.own_progress - self._began) / (1 - self._began) if self._began < 1 else 1
        size = round(self._first + gone * (self.least - self._first))
        if size >= len(members):
            return members
        return members[np.sort(np.argsort(run.fitness(members), kind="stable")[:size])]
        yield
