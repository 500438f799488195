"""The archive of the front."""

import attrs
import numpy as np

import asktell as at
from asktell_pareto._front import costs_of, nondominated


@attrs.define
class FrontArchive(at.Archive):
    """Keeps an even spread of the feasible designs that no other beats, by their first objective.

    `result.front` has them all. This is for a short list, and holds no design that any beats.

    Args:
        size: The most that it lists. The most crowded are left out, one at a time.
    """

    size: int = attrs.field(default=100, validator=at.validators.count())
    _front: at.Population = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._front = run.population[:0]

    def add(self, members: at.Population, run: at.Run) -> None:
        pool = self._front + members[members.violation == 0]
        self._front = pool[nondominated(costs_of(pool))]

    def members(self) -> at.Population:
        kept = self._front[np.argsort(costs_of(self._front)[:, 0], kind="stable")]
        while (spare := len(kept) - self.size) > 0:
            crowded = np.argsort(-kept.standing, kind="stable")[: 1 + spare // 20]
            kept = kept[np.delete(np.arange(len(kept)), crowded)]
        return kept
