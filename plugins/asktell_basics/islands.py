"""The island model."""

import functools
from collections.abc import Sequence
from operator import add

import attrs
import numpy as np

import asktell as at


def _as_islands(given: Sequence[at.Algorithm]) -> tuple[at.Algorithm, ...]:
    listed = given if isinstance(given, list | tuple) else []
    if not listed or not all(isinstance(each, at.Algorithm) for each in listed):
        raise ValueError(
            "algorithms must list one or more with a stop, which ends an epoch, as in "
            "at.Builder.like('de').stop(at.part('generations', count=10)).build()."
        )
    return tuple(at.as_part(at.Builder.like(a).keep_state().build(), "operator") for a in listed)


@attrs.define
class Islands(at.Wrapper):
    """Runs algorithms side by side on populations of their own, which exchange their fittest.

    Each call is an epoch, in which every island runs to its stop. An island keeps its population
    and all that it has learned, and a migrant takes the place of its worst member, if it is
    better. The first island is also sent any of the given members that is new.

    Args:
        algorithms: One for each island, with a start and a stop.
        migrants: How many members an island sends after each epoch.
        topology: Whether it sends them to the next in a 'ring', or to 'all' others.
    """

    algorithms: tuple[at.Algorithm, ...] = attrs.field(converter=_as_islands)
    migrants: int = attrs.field(default=1, validator=at.validators.count(0))
    topology: str = attrs.field(default="ring", validator=at.validators.one_of("ring", "all"))
    _leaving: list[at.Population] = attrs.field(factory=list, init=False, eq=False, repr=False)
    _handed_back: at.Indices = attrs.field(
        factory=lambda: np.empty(0, dtype=np.intp), init=False, eq=False, repr=False
    )

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        arriving = [self._bound_for(place, members[:0]) for place in range(len(self.algorithms))]
        if len(members):
            arriving[0] += members[~np.isin(members.id, self._handed_back)]
        populations = yield from run.together(
            island.search(migrants, run)
            for island, migrants in zip(self.algorithms, arriving, strict=True)
        )
        self._leaving = [
            each[np.argsort(run.fitness(each), kind="stable")[: self.migrants]]
            for each in populations
        ]
        found: at.Population = functools.reduce(add, populations)
        # As a start, it decides the size of the population.
        merged = run.merge(members, found) if len(members) and len(run.population) else found
        self._handed_back = merged.id
        return merged

    def _bound_for(self, place: int, nobody: at.Population) -> at.Population:
        others = [*self._leaving[place + 1 :], *self._leaving[:place]]
        return sum(others[-1:] if self.topology == "ring" else others, nobody)
