"""Nelder and Mead's simplex search, with or without a temperature."""

import attrs
import numpy as np

import asktell as at
from asktell_local._heat import energies, temperature


@attrs.define
class SimplexSearch(at.Operator):
    """Reflects, expands and contracts the simplex of the fittest members, one more than the reals.

    From Nelder and Mead 1965, with the coefficients of Gao and Han 2012, which suit many variables.
    Fewer members search the subspace that they span. New points have the integers of the best
    vertex, and a number that would leave its bounds lands at random short of the bound.

    After 'annealing', vertices look worse and new points better by a random multiple of the
    temperature, so that it can climb out of a basin (Press and Teukolsky 1991).

    Args:
        iterations: The number of steps in one call. By default two for each vertex.
        tol: It costs nothing once the simplex spans less than this share of each range.
    """

    iterations: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    tol: float = attrs.field(default=1e-9, validator=at.validators.number(above=0))
    suits_slots = ("vary", "improve")
    reads_traits = ("temperature",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        real = ~run.space.integer
        rows = np.argsort(run.fitness(members), kind="stable")[: real.sum() + 1]
        simplex, heat = members[rows], temperature(members)
        if not (np.ptp(simplex.x, axis=0) > self.tol * (run.upper - run.lower))[real].any():
            return members
        simplex.traits.clear()  # The rows keep theirs.
        for _ in range(self.iterations or 2 * len(rows)):
            simplex = yield from _step(simplex, heat, run)
        return members.replace(rows, simplex)


def _step(simplex: at.Population, heat: at.Array | None, run: at.Run) -> at.Search[at.Population]:
    size, integer = len(simplex), run.space.integer
    n = max(size - 1, 2)
    # The vertices come first, then the reflection, and then the point that follows it.
    luck = np.zeros(size + 2) if heat is None else run.rng.standard_exponential(size + 2)
    luck[size:] *= -1

    def seeming(pool: at.Population) -> at.Array:
        return energies(pool, heat, run) + luck[: len(pool)]

    order = seeming(simplex).argsort(kind="stable")
    best, second_worst, worst = order[0], order[-2], order[-1]
    x = simplex.x
    centre = np.where(integer, x[best], (x.sum(axis=0) - x[worst]) / (size - 1))
    away = np.where(integer, 0, centre - x[worst])

    pool = simplex + (yield from run.evaluate(_along(centre, away, run)))
    energy, newcomer = seeming(pool), size
    if not energy[best] <= energy[size] < energy[second_worst]:
        expands, outside = energy[size] < energy[best], energy[size] < energy[worst]
        reach = 1 + 2 / n if expands else (0.75 - 0.5 / n) * (1 if outside else -1)
        pool += yield from run.evaluate(_along(centre, reach * away, run))
        energy = seeming(pool)
        if energy[size + 1] < energy[size if outside else worst]:
            newcomer = size + 1
        elif not expands:
            rest = order[1:]
            shrunk = x[best] + (1 - 1 / n) * np.where(integer, 0, x[rest] - x[best])
            return simplex.replace(rest, (yield from run.evaluate(shrunk)))
    rows = np.arange(size)
    rows[worst] = newcomer
    return pool[rows]


def _along(centre: at.Array, move: at.Array, run: at.Run) -> at.Array:
    x = centre + move
    inside = np.minimum(np.maximum(x, run.lower), run.upper)
    if np.count_nonzero(outside := inside != x):
        # Clipping would flatten the simplex against the bound for good.
        return np.where(outside, centre + run.rng.random(len(x)) * (inside - centre), x)
    return x
