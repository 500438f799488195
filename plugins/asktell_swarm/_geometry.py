"""Distances and moves within the box, which do not depend on the variables' units."""

import numpy as np

import asktell as at


def squared_distances(a: at.Array, b: at.Array) -> at.Array:
    """From each row of `a` to each row of `b`; exactly 0 between equal rows."""
    from scipy.spatial.distance import cdist

    squares: at.Array = cdist(a, b, "sqeuclidean")
    return squares


def towards_bounds(x: at.Array, share: at.Array, run: at.Run, reach: float = 1.0) -> at.Array:
    """`x` moved by a share of the way to its upper bounds, or if negative to its lower ones.

    No way counts for more than `reach` times the variable's range.
    """
    way = np.where(share > 0, run.upper - x, x - run.lower)
    moved: at.Array = x + share * np.minimum(way, reach * (run.upper - run.lower))
    return moved
