"""Orders among members."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell._types import Array, Indices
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


def best_first(f: Array, violation: Array, *ties: NDArray[Any]) -> Indices:
    """Rows by the fixed rule, which decides "best" whichever handler steers the search.

    Equals go by `ties`, and then by their rows.
    """
    return np.lexsort((*_keys(f, violation), *ties)[::-1])


def fixed_rule(pool: Population) -> Array:
    """The same order as ranks, which equals share."""
    return rank(*_keys(pool.f, pool.violation))


def best_of(pool: Population) -> Population:
    """The earliest of the best, or nobody."""
    return pool[best_first(pool.f, pool.violation)[:1]]


def _keys(f: Array, violation: Array) -> tuple[NDArray[Any], ...]:
    return f == np.inf, violation, f
