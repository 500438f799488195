"""Stochastic universal sampling."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class StochasticUniversal(at.Selector):
    """Spins a wheel with evenly spaced pointers once, so each member gets its due to within one.

    From Baker 1987, as used by Costa and Oliveira 2001, section 2.4. A member's share of the wheel
    falls linearly with its rank, and equals have equal shares.

    Args:
        pressure: How many times the mean share the fittest has, from 1 to 2.
    """

    pressure: float = attrs.field(
        default=2.0, validator=at.validators.number(at_least=1, at_most=2)
    )

    def select(self, pool: at.Population, count: int, run: at.Run) -> at.Indices:
        fitness = run.fitness(pool)
        ordered = np.sort(fitness)
        better, worse = ordered.searchsorted(fitness), (-ordered[::-1]).searchsorted(-fitness)
        wheel = np.cumsum(1 + (self.pressure - 1) * (worse - better) / max(len(pool) - 1, 1))
        pointers = (run.rng.random() + np.arange(count)) * (wheel[-1] / count)
        rows: at.Indices = wheel[:-1].searchsorted(pointers, side="right")
        return rows
