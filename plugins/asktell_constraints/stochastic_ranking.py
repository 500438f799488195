"""Runarsson and Yao's stochastic ranking."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class StochasticRanking(at.ConstraintHandler):
    """A bubble sort that now and then overlooks the violation (Espírito Santo 2013, section 3.3).

    Two feasible neighbours are compared by their objective, and any others are with probability
    `pf`. There are as many sweeps as members. A sweep takes the even pairs at once, and then the
    odd ones. A duel, as in a line search or a one-point method, follows Deb's rules: with no
    population to hold the balance, chance would only lead it astray.

    Args:
        pf: The probability. Below 0.5, the search tends to the feasible.
    """

    pf: float = attrs.field(default=0.45, validator=at.validators.number(at_least=0, at_most=1))

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        size, by_rules = len(pool), self.steady_fitness(pool, run)
        if size <= 2 or not np.count_nonzero(pool.violation):
            return by_rules
        # Deb's rules order two feasible members by their objective too, so a toss picks the key.
        keys = np.concatenate([by_rules, pool.standing])
        order = run.rng.permutation(size)
        halves = (order[:-1:2], order[1::2]), (order[1:-1:2], order[2::2])
        for _ in range(size):
            tosses = size * (run.rng.random(size - 1) < self.pf)
            for parity, (ahead, behind) in enumerate(halves):
                key = tosses[parity::2]
                swap = (behind - ahead) * (keys[ahead + key] > keys[behind + key])
                ahead += swap
                behind -= swap
        return np.argsort(order).astype(float)

    def steady_fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        return at.rank(pool.violation, pool.standing)
