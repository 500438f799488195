"""Survival within each family."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class OneToOne(at.Selector):
    """Lets each member be replaced by its own best child alone, which keeps its row.

    Args:
        strict: Whether the child must be better. Otherwise an equal one wins, so that the
            population can drift across a plateau.
    """

    strict: bool = attrs.field(default=False, validator=at.validators.flag())

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        winners, parents = np.arange(count), pool.parent[count:]
        if count >= len(pool) or len(pool) == len(run.population):  # There are no children.
            return winners % len(pool)
        fitness, children = run.fitness(pool), np.arange(count, len(pool))
        if len(parents) != count or np.count_nonzero(parents != winners):
            if parents.min() < 0:
                raise ValueError(
                    "A child has no parent. Make children with members[rows].with_x(x)."
                )
            by_fitness = np.argsort(fitness[count:], kind="stable")
            parents, first = np.unique(parents[by_fitness], return_index=True)
            children = children[by_fitness[first]]
        beats = np.less if self.strict else np.less_equal
        winners[parents] = np.where(beats(fitness[children], fitness[parents]), children, parents)
        return winners
