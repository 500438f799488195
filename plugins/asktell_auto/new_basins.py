"""Multistart that keeps away from where it has been."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import descend, side_by_side

_MOST_KEPT = 150


@attrs.define
class NewBasins(at.Wrapper):
    """Samples the space, and starts a local search at a good point far from all better ones.

    A point with no better one nearby probably lies in a basin of its own. This is the
    nearest-better rule of Preuss 2010, with the starts and ends of earlier searches counted as
    better. Each call adds to the sample and makes one search, or one for every few workers.

    Args:
        local: The local search, an operator or its name. By default an `sqp` that may give up.
        samples: The points drawn for each search. By default two for each variable.
    """

    local: at.Operator = attrs.field(
        factory=lambda: at.part("sqp", give_up=True), converter=at.as_operator
    )
    samples: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    suits_slots = ("vary", "improve")
    _pool: at.Population | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _visited: at.Array = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        super().setup(run)
        self._visited = np.empty((0, run.space.dimension))

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        n = run.space.dimension
        searches = side_by_side(run)
        count = max(searches * (self.samples or 2 * n), run.workers)
        pool = yield from run.apply(at.part("latin-hypercube", size=count), members[:0])
        pool = pool if self._pool is None else pool + self._pool
        pool = pool[np.argsort(run.fitness(pool), kind="stable")[:_MOST_KEPT]]
        visited = np.vstack([self._visited, run.best.x])
        better = np.tri(len(pool), k=-1, dtype=bool)
        room = np.minimum(
            np.where(better, run.space.distances(pool.x, pool.x), np.inf).min(axis=1),
            run.space.distances(pool.x, visited).min(axis=1),
        )
        promise = room * (1 - np.arange(len(pool)) / len(pool)) ** 2 * ~pool.failed
        chosen, rest = np.split(np.argsort(-promise, kind="stable"), [searches])
        self._pool = pool[rest]
        found = yield from descend(self.local, pool[chosen], run)
        self._visited = np.vstack([self._visited, pool.x[chosen], found.x])[-_MOST_KEPT:]
        return run.merge(members, found)
