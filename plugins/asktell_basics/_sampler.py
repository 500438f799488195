"""What the sampling starts share."""

from abc import abstractmethod
from typing import ClassVar

import attrs
import numpy as np

import asktell as at


@attrs.define
class Sampler(at.Operator):
    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count(search=(4, 200)))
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
        unit = self._sample(size - len(members), run)
        if run.radius and (not len(run.population) or run.evaluations <= len(run.guesses)):
            unit = _near_guesses(unit, run.radius, run)
        x = run.space.from_unit(unit)
        given, drawn = yield from run.together([run.evaluate(members), run.evaluate(x)])
        return given + drawn


def _near_guesses(unit: at.Array, radius: float, run: at.Run) -> at.Array:
    """The sample, shrunk into a box around each guess by turns.

    No category is nearer than another, so `radius` is the chance that one is drawn anew.
    """
    centres = np.resize(run.space.to_unit(run.guesses), unit.shape)
    lower, upper = np.maximum(centres - radius, 0), np.minimum(centres + radius, 1)
    choices = np.where(unit < radius, unit / radius, centres)
    return np.where(run.space.unordered, choices, lower + unit * (upper - lower))
