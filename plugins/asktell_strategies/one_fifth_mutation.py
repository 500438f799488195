"""Rechenberg's success rule."""

import attrs
import numpy as np

import asktell as at
from asktell_strategies._mutation import GaussianSteps


@attrs.define
class OneFifthMutation(GaussianSteps):
    """A Gaussian step that grows if over a fifth of the children survive, and shrinks if fewer do.

    From Costa and Oliveira 2001, section 3.2. An integer keeps a step that can change it, and a
    category that changes takes any other value.

    Args:
        distance: Delta x, a guess of the distance to the optimum as a share of the ranges. The
            first standard deviation is this over the root of the number of variables (eq. 4).
        least: The smallest standard deviation, as a share of each variable's range.
        factor: The step shrinks by this factor, and grows by its inverse.
        period: The number of children between two changes. By default one for each variable, and
            at least 5.
    """

    suits_slots = ("vary",)

    factor: float = attrs.field(default=0.85, validator=at.validators.number(above=0, at_most=1))
    period: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    _sigma: float = attrs.field(default=0.0, init=False)
    _trials: int = attrs.field(default=0, init=False)
    _successes: int = attrs.field(default=0, init=False)
    _begun_at_restart: int | None = attrs.field(default=None, init=False)

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        if self._begun_at_restart != run.restarts:
            self._begun_at_restart, self._sigma = run.restarts, self._first_sigma(run)
            self._trials = self._successes = 0
        return self._mutate(members.x, self._sigma, run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        self._trials += len(generation.survived)
        self._successes += int(np.count_nonzero(generation.survived))
        if self._trials >= (self.period or max(5, run.space.dimension)):
            change = self.factor ** float(np.sign(self._trials - 5 * self._successes))
            self._sigma = min(max(self._sigma * change, self.least), 1.0)
            self._trials = self._successes = 0
