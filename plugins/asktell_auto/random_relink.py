"""A new start at any distance from the best."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import fittest


@attrs.define
class RandomRelink(at.Operator):
    """Gives one point, on the way from the fittest member to a random one.

    Good basins tend to lie together, so this finds more of them than a random start does.

    Args:
        far: The chance that it goes the whole way. Otherwise every distance is as likely.
    """

    far: float = attrs.field(default=0.5, validator=at.validators.number(at_least=0, at_most=1))
    suits_slots = ("start",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        x = run.rng.uniform(run.lower, run.upper)
        if len(members) and run.rng.random() >= self.far:
            home, share = fittest(members, run).x[0], run.rng.random()
            # No category lies between two others.
            shares = np.where(run.space.unordered, run.rng.random(len(x)) < share, share)
            x = home + shares * (x - home)
        return (yield from run.evaluate([x]))
