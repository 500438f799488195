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
        fitness, beats = run.fitness(pool), np.less if self.strict else np.less_equal
        if parents.tobytes() == winners.tobytes():  # One child each, in order: the usual case.
            return np.where(beats(fitness[count:], fitness[:count]), winners + count, winners)
        # Best first, so that the first child of each parent is its best.
        children = fitness[count:].argsort(kind="stable")
        parents = parents[children]
        if np.count_nonzero(parents < 0):
            raise ValueError("A child has no parent. Make children with members[rows].with_x(x).")
        if len(parents) > 1:
            parents, first = np.unique(parents, return_index=True)
            children = children[first]
        children += count
        winners[parents] = np.where(beats(fitness[children], fitness[parents]), children, parents)
        return winners
