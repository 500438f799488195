"""What the sampling starts share."""

from abc import abstractmethod

import attrs
import numpy as np

import asktell as at


@attrs.define
class Sampler(at.Operator):
    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )

    @abstractmethod
    def _sample(self, count: int, run: at.Run) -> at.Array:
        """`count` points in the unit cube."""

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        size = self.size or min(100, 10 * run.space.dimension)
        if len(members) >= size:
            return members[np.argsort(run.fitness(members), kind="stable")[:size]]
        unit = self._sample(size - len(members), run)
        return members + (yield from run.evaluate(run.lower + unit * (run.upper - run.lower)))
