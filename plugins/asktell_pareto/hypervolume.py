"""Survival by hypervolume."""

import attrs
import moocore
import numpy as np

import asktell as at

_REFERENCE = 2  # In ranges of the front. So far out, the ends are seldom dropped.


@attrs.define
class Hypervolume(at.Selector):
    """Takes whole fronts, and thins the last by dropping whoever adds the least hypervolume.

    From Beume, Naujoks and Emmerich 2007. It drops one at a time, so that two neighbours do not
    go together. Its cost grows steeply beyond four objectives. With one it takes the fittest.
    """

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        order = np.argsort(run.fitness(pool), kind="stable")
        if pool.has_f or count >= len(pool) or pool.violation[order[count]] > 0:
            return np.resize(order, count)
        fronts = np.where(pool.violation == 0, np.floor(pool.standing), np.nan)
        last = fronts[order] == fronts[order[count]]
        kept = order[:count][~last[:count]]
        rest = _thinned(pool.objectives[order[last]], count - len(kept))
        return np.concatenate([kept, order[last][rest]])


def _thinned(front: at.Array, count: int) -> at.Indices:
    """The `count` rows that are left when the least contributor is dropped again and again."""
    halves, rows = front / 2, np.arange(len(front))
    ranges = np.ptp(halves, axis=0)
    points = (halves - halves.min(axis=0)) / np.where(ranges > 0, ranges, 1)
    while len(rows) > max(count, 1):
        rows = np.delete(rows, moocore.hv_contributions(points[rows], ref=_REFERENCE).argmin())
    return rows[:count]
