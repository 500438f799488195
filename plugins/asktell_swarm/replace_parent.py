"""Survival without a contest."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class ReplaceParent(at.Selector):
    """Lets each member's best child take its row, even if it is worse. The childless stay.

    For particles that move on whatever they find (Espírito Santo et al. 2013, Algorithm 4).
    """

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        rows = np.arange(count) % len(pool)
        children = count + np.flatnonzero(pool.parent[count:] >= 0)
        children = children[np.argsort(run.fitness(pool[children]), kind="stable")]
        parents, first = np.unique(pool.parent[children], return_index=True)
        rows[parents] = children[first]
        return rows
