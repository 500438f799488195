"""The local search of the electromagnetism-like mechanism."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class RandomLineSearch(at.Operator):
    """Moves the fittest member by a short random step along each variable in turn, if that helps.

    From Espírito Santo et al. 2013, section 2.4. The tries for one variable are asked for
    together, and the best of them counts. An integer can reach its neighbours, and a category any
    of its choices.

    Args:
        step: The longest step, as a share of each variable's range.
        tries: The number of steps that are tried for each variable.
    """

    step: float = attrs.field(default=0.001, validator=at.validators.number(above=0, at_most=1))
    tries: int = attrs.field(default=10, validator=at.validators.count())
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin())
        best, space = members[row], run.space
        centre = space.round(best.x[0])
        reach = np.maximum(self.step * (run.upper - run.lower), 1.5 * space.integer)
        lower = np.where(space.unordered, run.lower, centre - reach)
        upper = np.where(space.unordered, run.upper, centre + reach)
        for column, values in enumerate(run.rng.uniform(lower, upper, (self.tries, len(reach))).T):
            x = best.x.repeat(self.tries, axis=0)
            x[:, column] = values
            pool = best + (yield from run.evaluate(x))
            best = pool[run.fitness(pool).argmin(0, keepdims=True)]
        return members.replace([row], best)
