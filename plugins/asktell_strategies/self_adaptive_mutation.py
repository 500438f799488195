"""Schwefel's self-adaptation."""

import attrs
import numpy as np

import asktell as at
from asktell_strategies._mutation import GaussianSteps


@attrs.define
class SelfAdaptiveMutation(GaussianSteps):
    """A Gaussian step whose size in each variable is inherited, and is itself mutated first.

    From Costa and Oliveira 2001, eq. 5. The sizes are the trait `sigma`, as shares of the ranges.
    An integer keeps a step that can change it, and a category that changes takes any other value.

    Args:
        distance: Delta x, a guess of the distance to the optimum as a share of the ranges. The
            first standard deviation is this over the root of the number of variables (eq. 4).
        least: The smallest standard deviation, as a share of each variable's range.
        spread: Delta sigma, the standard deviation of the logarithm of a size's change. By default
            one over the root of the number of variables.
    """

    suits_slots = ("vary",)

    spread: float | None = attrs.field(
        default=None,
        validator=attrs.validators.optional(at.validators.number(at_least=0, at_most=10)),
    )

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        n = run.space.dimension
        spread = n**-0.5 if self.spread is None else self.spread
        sigma = members.trait("sigma", np.full(n, self._first_sigma(run)))
        sigma = (sigma * np.exp(spread * run.rng.standard_normal(sigma.shape))).clip(self._floor, 1)
        return members.with_x(self._mutate(members.x, sigma, run)).with_traits(sigma=sigma)
