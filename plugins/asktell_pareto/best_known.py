"""A start from what others have found."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class BestKnown(at.Operator):
    """Makes a population of the fittest of all evaluations, whoever proposed them.

    As the start of a nested algorithm, it lets that go on from the front of the whole run.

    Args:
        size: The population. If fewer have been evaluated, random points fill it up.
    """

    size: int = attrs.field(default=40, validator=at.validators.count())

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        known = run.evaluated()
        known = known[np.argsort(run.fitness(known), kind="stable")[: self.size]]
        return (yield from run.apply(at.part("uniform", size=self.size), known))
