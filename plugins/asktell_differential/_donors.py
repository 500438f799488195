"""What the mutations share: the choice of donors, and the way back into the box."""

import functools

import numpy as np

import asktell as at

REPAIRS = ("midpoint", "clip")


def donors(members: at.Population, count: int, run: at.Run) -> at.Indices:
    """`count` rows of the population for each member, unlike one another and its own.

    A population that is too small for that has to repeat some.
    """
    own, size = members.parent, len(run.population)
    if size <= count:
        return run.rng.integers(size, size=(count, len(own)))
    # Neighbours in a shuffled list of offsets are distinct, so no draw has to be rejected.
    offsets = np.arange(1, size)
    run.rng.shuffle(offsets)
    rows: at.Indices = offsets.take(_windows(count, len(own)), mode="wrap")
    rows += np.arange(len(own)) if len(own) and own[0] < 0 else own
    rows %= size
    return rows


@functools.lru_cache(maxsize=64)
def _windows(count: int, members: int) -> at.Indices:
    return np.add.outer(np.arange(count), np.arange(members))


def repaired(mutant: at.Array, current: at.Array, repair: str, run: at.Run) -> at.Array:
    """`mutant` within the bounds."""
    inside: at.Array = np.maximum(mutant, run.lower)
    np.minimum(inside, run.upper, out=inside)
    if repair == "midpoint" and len(cut := (inside != mutant).ravel().nonzero()[0]):
        inside.put(cut, (inside.take(cut) + current.take(cut)) / 2)
    return inside
