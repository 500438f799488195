"""Simulated binary crossover (SBX)."""

import attrs
import numpy as np

import asktell as at
from asktell_genetic._crossover import Crossover


@attrs.define
class SimulatedBinaryCrossover(Crossover):
    """Pairs the members at random, and spreads two children about the middle of each pair.

    From Deb and Agrawal 1995, as given by Espírito Santo et al. 2013, section 2.1. A category has
    no middle, so the children swap it half of the time.

    Args:
        rate: The chance that a pair is crossed.
        eta: The distribution index. The larger it is, the nearer children stay to their parents.
        mixing: Whether only half of the variables are crossed, and their new values go to either
            child, as in NSGA-II. A child then has values from about both parents.
    """

    suits_slots = ("vary",)

    eta: float = attrs.field(default=20.0, validator=at.validators.number(at_least=0))
    mixing: bool = attrs.field(default=False, validator=at.validators.flag())

    def _cross(self, pairs: at.Array, run: at.Run) -> at.Array:
        draw = run.rng.random(pairs.shape[1:])
        spread = np.where(draw <= 0.5, 2 * draw, 0.5 / (1 - draw)) ** (1 / (self.eta + 1))
        # Written as a step from each parent, so that equal parents have exact copies.
        children = pairs + (spread - 1) / 2 * (pairs - pairs[::-1])
        if self.mixing:
            toss = run.rng.random(draw.shape)
            children = np.where(toss < 0.5, pairs, np.where(toss < 0.75, children, children[::-1]))
        return np.where(run.space.unordered, np.where(draw < 0.5, pairs[::-1], pairs), children)
