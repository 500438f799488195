"""Orders among rows of several objectives, all to be minimized."""

import numpy as np

from asktell._types import Array, Indices, Mask


def nondominated(objectives: Array) -> Mask:
    """The rows that no other beats, which is to be as good in all and better in one."""
    import moocore  # A problem with one objective need not wait for it.

    if len(objectives) < 2:
        return np.ones(len(objectives), dtype=bool)
    return np.asarray(moocore.is_nondominated(objectives, keep_weakly=True), dtype=bool)


def dominates(a: Array, b: Array) -> Mask:
    return np.asarray((a <= b).all(axis=1) & (a < b).any(axis=1))


def crowded_order(objectives: Array) -> Array:
    """The number of each row's front, plus less than 1 for being crowded (Deb et al. 2002)."""
    import moocore

    if len(objectives) < 2:
        return np.zeros(len(objectives))
    fronts = moocore.pareto_rank(objectives)
    order: Array = fronts + 0.5 / (1 + _crowding_distance(objectives, fronts))
    return order


def shortfalls(objectives: Array, front: Mask) -> Array:
    """How far each value is from the best on the front, as a share of the front's range."""
    halves = objectives / 2  # Their differences cannot overflow.
    ideal, nadir = halves[front].min(axis=0), halves[front].max(axis=0)
    ranges = np.where(nadir > ideal, nadir - ideal, np.ptp(halves, axis=0))
    with np.errstate(over="ignore"):
        shares: Array = (halves - ideal) / np.where(ranges > 0, ranges, 1)
    return shares.clip(-1e300, 1e300)


def _crowding_distance(objectives: Array, fronts: Indices) -> Array:
    """The sum of the gaps between each row's neighbours on its front; infinite at the ends."""
    sizes = np.bincount(fronts)
    last = sizes.cumsum() - 1
    first = last - sizes + 1
    distance, gaps = np.zeros(len(fronts)), np.zeros(len(fronts))
    for column in objectives.T / 2:
        order = np.lexsort((column, fronts))
        values = column[order]
        ranges = values[last] - values[first]
        gaps[1:-1] = values[2:] - values[:-2]
        gaps[first] = gaps[last] = np.where(ranges > 0, np.inf, 0)
        distance[order] += gaps / np.where(ranges > 0, ranges, 1).repeat(sizes)
    # One that is alone on its front is both its ends.
    return np.where(sizes[fronts] == 1, np.inf, distance)
