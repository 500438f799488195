"""The mutation of JADE and SHADE."""

import attrs
import numpy as np

import asktell as at
from asktell_differential._control import control
from asktell_differential._donors import REPAIRS, repaired


@attrs.define
class PBestMutation(at.Variation):
    """current-to-pbest/1: moves towards one of the fittest, and adds a difference of two others.

    From Zhang and Sanderson 2009. The second of those may be a parent that was replaced, so the
    difference tends to point the way that the population has come.

    Args:
        top: p, the share of the population that counts as the fittest. It is at least two members.
        archive: How many replaced parents are kept, for each member. Random ones make room.
        scale: F. A member's trait `de_scale` overrides it.
        repair: 'midpoint' or 'clip', as in `de-mutation`.
    """

    suits_slots = ("vary",)

    top: float = attrs.field(
        default=0.11, validator=at.validators.number(above=0, at_most=1, search=(0.03, 0.5))
    )
    archive: float = attrs.field(
        default=2.6, validator=at.validators.number(at_least=0, search=(0, 4))
    )
    scale: float = attrs.field(
        default=0.5, validator=at.validators.number(above=0, at_most=2, search=(0.2, 1.1))
    )
    repair: str = attrs.field(default="midpoint", validator=at.validators.one_of(*REPAIRS))
    reads_traits = ("de_scale",)
    _replaced: at.Array = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._replaced = np.empty((0, run.space.dimension))

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        population, count = run.population, len(members)
        size, pool = len(population), np.vstack([population.x, self._replaced])
        fittest = np.argsort(run.fitness(population), kind="stable")[
            : max(round(self.top * size), 2)
        ]
        guides = fittest[run.rng.integers(len(fittest), size=count)]
        own = np.where(members.parent >= 0, members.parent, np.arange(count) % size)
        plus = (own + run.rng.integers(1, max(size, 2), size=count)) % size
        minus = run.rng.integers(max(len(pool) - 2, 1), size=count)
        for taken in np.sort([own, plus], axis=0):  # Skips those two rows.
            minus += minus >= taken
        step = pool[guides] - members.x + pool[plus] - pool[minus % len(pool)]
        mutant = members.x + control(members, "de_scale", self.scale) * step
        return repaired(mutant, members.x, self.repair, run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        offspring = generation.offspring
        if len(offspring):
            parents = generation.parents[offspring.parent]
            kept = np.vstack([self._replaced, parents.x[run.better(offspring, parents)]])
            room = round(self.archive * len(generation.survivors))
            self._replaced = kept[run.rng.permutation(len(kept))[:room]]
