"""The first population of CMA-ES, and its growth."""

import math

import attrs
import numpy as np

import asktell as at

_MOST_GROWTH = 512


@attrs.define
class CmaStart(at.Operator):
    """Begins at the members it is given, at no cost, or else with random points: more each time.

    The members are repeated, best first, up to the size. The growth is that of IPOP-CMA-ES (Auger
    and Hansen 2005); it ends at 512 times the first size, or at a tenth of the budget.

    Args:
        size: The first population. By default 4 + 3 ln n for n variables, or one for each worker
            if that is more.
        growth: The factor on the population at each restart that keeps no member.
    """

    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count(search=(4, 100)))
    )
    growth: float = attrs.field(default=2.0, validator=at.validators.number(at_least=1))
    _factor: float = attrs.field(default=1.0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        first = self.size or max(4 + int(3 * math.log(run.space.dimension)), run.workers)
        if run.restarts and not len(members):
            self._factor = min(self._factor * self.growth, _MOST_GROWTH)
        size = max(first, min(round(first * self._factor), run.budget // 10))
        run.record(cma_population=size)
        if len(members):
            return members[np.resize(np.argsort(run.fitness(members), kind="stable"), size)]
        return (yield from run.apply(at.part("uniform", size=size), members))
