"""The fish swarm's answer to stagnation."""

import attrs
import numpy as np

import asktell as at
from asktell_swarm._geometry import towards_bounds


@attrs.define
class Leap(at.Operator):
    """Throws a random member anywhere in the box when the fittest has long stood still.

    From Espírito Santo et al. 2013, section 2.3. The fittest is never the one to leap.

    Args:
        patience: L, the number of generations that the fittest may stand still between two
            leaps. By default the number of members.
    """

    patience: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    suits_slots = ("improve",)
    _leader: at.Array = attrs.field(factory=lambda: np.empty(0), init=False, eq=False, repr=False)
    _still_for: int = attrs.field(default=0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        size, best = len(members), int(run.fitness(members).argmin())
        still = np.array_equal(members.x[best], self._leader)
        self._leader, self._still_for = members.x[best], self._still_for + 1 if still else 0
        if self._still_for < (self.patience or size) or size == 1:
            return members
        self._still_for = 0
        rows = [(best + run.rng.integers(1, size)) % size]
        x = members.x[rows]
        landed = yield from run.evaluate(towards_bounds(x, run.rng.uniform(-1, 1, x.shape), run))
        return members.replace(rows, landed)
