"""The fixed rule for "best", which no constraint handler changes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell._types import Array, Indices, Mask
from asktell.parts._pareto import nondominated, shortfalls
from asktell.parts._population import VIOLATION, Columns, F, Population, orphans

_MOST_UNRANKED = 8  # Batches. Until there are more, they are ranked only when the best is read.


def rank(*keys: ArrayLike) -> Array:
    """Ranks from 0 by the first key, then by the next among equals. Full ties share a rank.

    Unlike a weighted sum of the keys, this loses no small difference to rounding.
    """
    stacked = np.array(keys, dtype=float)
    order = np.lexsort(stacked[::-1])
    ordered = stacked.take(order, 1)
    ranks = np.zeros(len(order))
    ranks[order[1:]] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0).cumsum()
    return ranks


def best_first(values: Array, columns: Columns, *ties: NDArray[Any]) -> Indices:
    """Rows by the fixed rule, which decides "best" whichever handler steers the search.

    With several objectives the best is a compromise: the member of the front whose largest
    shortfall is least, and then whose sum of them is. Equals go by `ties`, and then by their rows.
    """
    f = values[:, F]
    keys = [f] if columns.has_f else _compromise(values, columns)
    return np.lexsort((f == np.inf, values[:, VIOLATION], *keys, *ties)[::-1])


def contenders(values: Array, columns: Columns, *ties: NDArray[Any]) -> Indices:
    """The best row, and then any others that later evaluations may yet make the best."""
    order = best_first(values, columns, *ties)
    return order[: 1 if columns.has_f else max(np.count_nonzero(_front(values, columns)), 1)]


def fixed_rule(pool: Population) -> Array:
    """Deb's rules as ranks, which equals share."""
    standing = pool.standing
    return rank(standing == np.inf, pool.violation, standing)


def best_of(pool: Population) -> Population:
    """The earliest of the best, or nobody."""
    return pool[best_first(pool._evaluated(), pool._columns)[:1]]


class RunningBest:
    """The best of all members added so far."""

    def __init__(self, empty: Population) -> None:
        self._best = self._contenders = empty
        self._unranked: list[Population] = []

    def add(self, members: Population) -> None:
        self._unranked.append(members)
        if len(self._unranked) > _MOST_UNRANKED:
            self.get()

    def get(self) -> Population:
        if self._unranked:
            pool = sum(self._unranked, self._contenders)
            rows = contenders(pool._evaluated(), pool._columns)
            self._contenders, self._unranked = pool._take(rows, orphans(len(rows))), []
            self._best = self._contenders[:1] if len(rows) > 1 else self._contenders
        return self._best


def _front(values: Array, columns: Columns) -> Mask:
    """The rows that no other beats, among the feasible or else the least infeasible."""
    judged, violation = values[:, F] < np.inf, values[:, VIOLATION]
    front: Mask = judged & (violation == violation.min(initial=np.inf, where=judged))
    front[front] = nondominated(values[front, columns.objectives])
    return front


def _compromise(values: Array, columns: Columns) -> list[NDArray[Any]]:
    judged, front = values[:, F] < np.inf, _front(values, columns)
    shares = np.zeros((len(values), columns.n_obj))
    if front.any():
        shares[judged] = shortfalls(values[judged, columns.objectives], front[judged])
    return [~front, shares.max(axis=1), shares.sum(axis=1), *shares.T]
