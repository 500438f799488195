"""Orders among members."""

import numpy as np
from numpy.typing import ArrayLike

from asktell._types import Array
from asktell.parts._population import Population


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


def fixed_rule(pool: Population) -> Array:
    """The order that decides "best" in every view, whichever handler steers the search."""
    return rank(pool.failed, pool.violation, pool.f)


def best_of(pool: Population) -> Population:
    """The earliest of the best by the fixed rule, or nobody."""
    return pool[np.lexsort((pool.f, pool.violation, pool.failed))[:1]]
