"""A small start that leaves no worker idle."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class FullRound(at.Operator):
    """A Latin hypercube, enlarged to whole rounds of the workers, of which the best are kept.

    Args:
        size: The population. If so many members are known already, it evaluates nothing.
    """

    size: int = attrs.field(default=3, validator=at.validators.count())

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        missing = max(self.size - len(members), 0)
        hypercube = at.part("latin-hypercube", size=len(members) + missing + -missing % run.workers)
        members = yield from run.apply(hypercube, members)
        return members[np.argsort(run.fitness(members), kind="stable")[: self.size]]
