"""The archive of distinct designs."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Niches(at.Archive):
    """Keeps the best evaluations that are distinct designs, best first.

    Args:
        size: How many.
        radius: Two designs are distinct if they differ in an integer or a choice, or in some real
            variable by more than this share of its range.
    """

    size: int = attrs.field(default=10, validator=at.validators.count())
    radius: float = attrs.field(default=0.1, validator=at.validators.number(at_least=0, at_most=1))
    _kept: at.Population = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._kept = run.population[:0]

    def add(self, members: at.Population, run: at.Run) -> None:
        pool = self._kept + members
        x = run.space.round(pool.x)
        reach = np.where(run.space.integer, 0.5, self.radius * (run.upper - run.lower))
        candidates = np.argsort(run.fitness(pool), kind="stable")
        leaders: list[int] = []
        while len(candidates) and len(leaders) < self.size:
            leaders.append(candidates[0])
            distinct = (abs(x[candidates] - x[candidates[0]]) > reach).any(axis=1)
            candidates = candidates[distinct]
        self._kept = pool[leaders]

    def members(self) -> at.Population:
        return self._kept
