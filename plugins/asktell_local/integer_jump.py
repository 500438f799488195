"""Annealed moves of the integers."""

import attrs
import numpy as np

import asktell as at
from asktell_local._heat import energies, temperature


@attrs.define
class IntegerJump(at.Wrapper):
    """Gives all members a neighbour of the fittest's integers, and keeps that if it turns out well.

    After the outer loop of M-SIMPSA (Cardoso et al. 1997). One integer changes, and each of the
    others with a chance of one in their number: an ordered one mostly by a short step, a category
    to any other choice. The jump stands if its fittest is no worse than the fittest before it.
    After 'annealing', a worse one may stand too, by Metropolis' rule.

    Args:
        settle: An operator that fits the reals to the new integers before they are judged.
    """

    settle: at.Operator | None = attrs.field(
        default=None, converter=attrs.converters.optional(at.as_operator)
    )
    suits_slots = ("vary", "improve")
    reads_traits = ("temperature",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        integer = run.space.integer
        if not integer.any():
            return members
        x = members.x.copy()
        x[:, integer] = _neighbour(x[run.fitness(members).argmin()], run)
        jumped = yield from run.evaluate(members.with_x(x))
        if self.settle is not None:
            jumped = yield from run.evaluate((yield from run.apply(self.settle, jumped)))
        heat = temperature(members)
        before, after = np.split(energies(members + jumped, heat, run), [len(members)])
        luck = 0.0 if heat is None else run.rng.standard_exponential()
        return jumped if after.min() <= before.min() + luck else members


def _neighbour(x: at.Array, run: at.Run) -> at.Array:
    space, rng = run.space, run.rng
    least = run.lower[space.integer] + 0.5
    choices = (run.upper - run.lower)[space.integer]
    now, count = space.round(x)[space.integer] - least, len(least)
    # Lengths are even on a log scale, so that a wide range is both crossed and combed.
    steps = np.floor(choices ** rng.random(count)) * rng.choice([-1, 1], count)
    steps[(now + steps < 0) | (now + steps >= choices)] *= -1
    other = (now + 1 + np.floor(rng.random(count) * (choices - 1))) % choices
    new = np.where(space.unordered[space.integer], other, (now + steps).clip(0, choices - 1))
    changes = rng.random(count) < 1 / count
    changes[rng.integers(count)] = True
    neighbour: at.Array = least + np.where(changes, new, now)
    return neighbour
