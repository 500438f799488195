"""What the sampling starts share."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import numpy as np

import asktell as at


@attrs.define
class Sampler(at.Operator):
    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    takes_unevaluated: ClassVar[bool] = True

    @abstractmethod
    def _sample(self, count: int, run: at.Run) -> at.Array:
        """`count` points in the unit cube."""

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        size = self.size or min(100, 10 * run.space.dimension)
        if len(members) >= size:
            members = yield from run.evaluate(members)
            return members[np.argsort(run.fitness(members), kind="stable")[:size]]
        x = run.space.from_unit(self._sample(size - len(members), run))
        given, drawn = yield from run.together([run.evaluate(members), run.evaluate(x)])
        return given + drawn
