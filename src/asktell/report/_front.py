"""The designs that stand for a front, and how it grew."""

import numpy as np

from asktell import Array, History, Indices, Result

_REFERENCE = 1.1
_MOST_EXACT = 5  # With more objectives, the exact hypervolume would take too long.


def landmarks(result: Result, count: int = 6) -> Indices:
    """Rows of `result.front` that are worth a look, in its order.

    They are the compromise and the best in each objective, and then, up to `count`, whichever lies
    furthest from all of those.
    """
    if not (front := result.front):
        return np.empty(0, dtype=np.intp)
    places = shares(front.objectives, front, result.problem.signs)
    rows = list({int(front.rank.argmin()), *ends(places)})
    while len(rows) < count:
        room = np.linalg.norm(places[:, None] - places[rows], axis=2).min(axis=1)
        if not room.any():
            break
        rows.append(int(room.argmax()))
    return np.sort(rows)


def shares(objectives: Array, front: History, signs: Array) -> Array:
    """Objectives with the best on the front at 0, and the worst there at 1."""
    halves = front.objectives * signs / 2  # Their differences cannot overflow.
    ranges = np.ptp(halves, axis=0)
    places: Array = (objectives * signs / 2 - halves.min(axis=0)) / np.where(ranges > 0, ranges, 1)
    return places


def ends(places: Array) -> list[int]:
    """The row that is best in each column. Of equals, it is the best in all together."""
    return [int(np.lexsort((places.sum(axis=1), column))[0]) for column in places.T]


def growth(history: History, signs: Array, counts: Indices) -> Array:
    """The hypervolume of the first so many evaluations, as a share of that of all."""
    import moocore

    places, feasible = shares(history.objectives, history.front, signs), history.feasible
    measure = moocore.hypervolume if len(signs) <= _MOST_EXACT else moocore.hv_approx
    volumes, kept = [], places[:0]
    for start, stop in zip([0, *counts], counts, strict=False):
        new = places[start:stop][feasible[start:stop]]
        if len(new := new[(new < _REFERENCE).all(axis=1)]):
            kept = moocore.filter_dominated(np.vstack([kept, new]))
        volumes.append(measure(kept, ref=_REFERENCE) if len(kept) else 0.0)
    return np.array([volume / volumes[-1] for volume in volumes])
