"""Polynomial mutation."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class PolynomialMutation(at.Variation):
    """Moves some variables of each member, mostly by a small share of their range.

    From Espírito Santo et al. 2013, section 2.1. An integer moves by at least one, and a category
    takes any of its other choices.

    Args:
        rate: The chance that a variable moves. By default one over the number of variables.
        eta: The distribution index. The mean step is 1 / (eta + 2) of the range.
    """

    suits_slots = ("vary",)

    rate: float | None = attrs.field(
        default=None,
        validator=attrs.validators.optional(at.validators.number(at_least=0, at_most=1)),
    )
    eta: float = attrs.field(default=20.0, validator=at.validators.number(at_least=0))

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        space, x = run.space, members.x.copy()
        rate = 1 / space.dimension if self.rate is None else self.rate
        rows, columns = np.nonzero(run.rng.random(x.shape) < rate)
        draw, span = run.rng.random(len(rows)), (run.upper - run.lower)[columns]
        share = 1 - (2 * np.minimum(draw, 1 - draw)) ** (1 / (self.eta + 1))
        step = np.copysign(np.maximum(share * span, space.integer[columns]), draw - 0.5)
        moved = x[rows, columns] + step
        if space.unordered.any():
            other = (space.round(x)[rows, columns] + 1 + np.floor(draw * (span - 1))) % span
            moved = np.where(space.unordered[columns], other, moved)
        x[rows, columns] = moved
        return x
