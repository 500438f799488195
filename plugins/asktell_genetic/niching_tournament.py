"""Tournaments among neighbours."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class NichingTournament(at.Selector):
    """Lets a random member compete only with one that is near it, so that distant niches live on.

    From Deb 2000, as given by Espírito Santo et al. 2013, section 2.1. A member that meets no
    neighbour wins.

    Args:
        radius: How near a neighbour is: the root mean square of the differences, each as a share
            of its variable's range. Two categories differ by 1. By default 1 / sqrt(n), for n
            variables.
        tries: How many members are drawn in search of a neighbour, as a share of the pool.
    """

    radius: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.number(above=0))
    )
    tries: float = attrs.field(default=0.5, validator=at.validators.number(above=0, at_most=1))

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        size, places = len(pool), np.arange(count)
        first = run.rng.integers(size, size=count)
        tries = max(1, round(self.tries * size))
        others = (first[:, None] + run.rng.integers(1, max(size, 2), (count, tries))) % size
        radius = self.radius or run.space.dimension**-0.5
        near = _mean_squares(pool.x, first, run)[places[:, None], others] < radius**2
        rivals = others[places, near.argmax(axis=1)]
        fitness = run.fitness(pool)
        return np.where(near.any(axis=1) & (fitness[rivals] < fitness[first]), rivals, first)


def _mean_squares(x: at.Array, rows: at.Indices, run: at.Run) -> at.Array:
    """The squared distances from some rows to all."""
    unordered = run.space.unordered
    unit = run.space.to_unit(x)[:, ~unordered]
    norms = (unit**2).sum(axis=1)
    squares: at.Array = norms[rows, None] + norms - 2 * unit[rows] @ unit.T
    if unordered.any():
        choices = run.space.round(x)[:, unordered]
        squares += (choices[rows, None] != choices).sum(axis=2)
    return squares / run.space.dimension
