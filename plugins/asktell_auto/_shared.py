"""What the global searches share."""

import numpy as np

import asktell as at


def settling_descent() -> at.Operator:
    descent: at.Operator = at.part("sqp", radius=0.1, give_up=True, reals_first=True)
    return descent


def descend(local: at.Operator, starts: at.Population, run: at.Run) -> at.Search[at.Population]:
    """Applies `local` to each start on its own, all in step."""
    ends = yield from run.together(run.apply(local, start) for start in starts)
    return sum(ends, starts[:0])


def fittest(members: at.Population, run: at.Run) -> at.Population:
    return members[int(run.fitness(members).argmin())]


def lanes(run: at.Run) -> int:
    """How many gradients the workers can take at once."""
    return max(run.workers // run.space.dimension, 1)


def distances(a: at.Array, b: at.Array, run: at.Run) -> at.Array:
    """From each row of `a` to each of `b`, in the unit box, where categories are 0.5 apart."""
    space = run.space
    a, b = space.round(a), space.round(b)
    u, v = (((x - run.lower) / (run.upper - run.lower))[:, ~space.unordered] for x in (a, b))
    squares = (u * u).sum(axis=1)[:, None] + (v * v).sum(axis=1) - 2 * u @ v.T
    for column in np.flatnonzero(space.unordered):
        squares += (a[:, column, None] != b[:, column]) / 4
    lengths: at.Array = np.sqrt(np.maximum(squares, 0))
    return lengths
