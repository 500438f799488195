"""Iterated local search."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import descend, fittest, settling_descent, side_by_side


@attrs.define
class BasinHopping(at.Wrapper):
    """Kicks the fittest member out of its basin, and starts a local search where it lands.

    After Wales and Doye 1997, keeping only gains. A kick draws a few variables anew, or moves all
    by a step of random scale. Each call makes one hop, or one for every few workers.

    Args:
        local: The local search, an operator or its name. By default an `sqp` that begins with
            short steps of the reals, so as not to undo the kick, and may give up.
    """

    local: at.Operator = attrs.field(factory=settling_descent, converter=at.as_operator)
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        x = run.space.round(fittest(members, run).x[0])
        # With no reals to settle, a kick can be judged at once, so only the best of many goes on.
        count = side_by_side(run) * (len(x) if run.space.integer.all() else 1)
        starts = yield from run.evaluate([_kicked(x, run) for _ in range(count)])
        starts = starts[(run.space.round(starts.x) != x).any(axis=1)]
        starts = starts[np.argsort(run.fitness(starts), kind="stable")[: side_by_side(run)]]
        return run.merge(members, (yield from descend(self.local, starts, run)))


def _kicked(x: at.Array, run: at.Run) -> at.Array:
    space, rng, span = run.space, run.rng, run.upper - run.lower
    has_distances = (~space.integer | ((span > 2) & ~space.unordered)).any()
    if has_distances and rng.random() < 0.5:
        moved = x + 10 ** rng.uniform(-2.3, -0.5) * span * rng.standard_normal(len(x))
        # Mirrored at the bounds, as clipping would put most starts on a face.
        mirrored: at.Array = run.upper - abs((moved - run.lower) % (2 * span) - span)
        return mirrored
    # A discrete descent would undo a smaller kick in one step.
    count = rng.geometric(0.5) + 2 * space.integer.all()
    return np.where(rng.permutation(len(x)) < count, rng.uniform(run.lower, run.upper), x)
