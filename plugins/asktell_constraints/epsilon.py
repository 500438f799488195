"""Takahama's epsilon-constrained method."""

import math

import attrs
import numpy as np

import asktell as at


@attrs.define
class Epsilon(at.ConstraintHandler):
    """Deb's rules with a violation that is forgiven, and shrinks to 0 (Peraza 2016, eqs. 8-13).

    The paper gives no values for theta, cp and Tc.

    Args:
        theta: The level starts at the violation of the member this far down the first population.
        power: cp, how fast the level falls.
        share: The share of the budget after which the level is 0.
        generations: Or Tc, the number of generations after which it is.
        measure: Whether a member's violation is the 'sum' of its violations, or the 'largest'.
    """

    theta: float = attrs.field(default=0.2, validator=at.validators.number(at_least=0, at_most=1))
    power: float = attrs.field(default=5.0, validator=at.validators.number(above=0))
    share: float = attrs.field(default=0.2, validator=at.validators.number(above=0, at_most=1))
    generations: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    measure: str = attrs.field(default="sum", validator=at.validators.one_of("sum", "largest"))
    _first_level: float | None = attrs.field(default=None, init=False)

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        violation = self._violation(pool)
        return at.rank(np.where(violation <= self._level(pool, run), 0.0, violation), pool.standing)

    def _violation(self, pool: at.Population) -> at.Array:
        return pool.violation if self.measure == "sum" else pool.violations.max(axis=1, initial=0.0)

    def _level(self, pool: at.Population, run: at.Run) -> float:
        if self._first_level is None:
            # While a nested algorithm makes the first population, the pool stands in for it.
            first = run.population if len(run.population) else pool
            violation = np.sort(self._violation(first[~first.failed]))
            if not len(violation := violation[np.isfinite(violation)]):
                return 0.0
            self._first_level = float(violation[max(round(self.theta * len(violation)) - 1, 0)])
        age = run.generation / self.generations if self.generations else run.progress / self.share
        return self._first_level * math.pow(max(0.0, 1 - age), self.power)
