"""A small start that leaves no worker idle."""

from typing import ClassVar

import attrs
import numpy as np

import asktell as at


@attrs.define
class FullRound(at.Operator):
    """A Latin hypercube, enlarged to whole rounds of the workers, of which the best are kept.

    Args:
        size: The population. If so many members are known already, it evaluates nothing. Nor
            does it beside an `x0`, but to fill the round: the members are then repeated.
    """

    size: int = attrs.field(default=3, validator=at.validators.count())
    takes_unevaluated: ClassVar[bool] = True

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        missing = 0 if len(run.guesses) and len(members) else max(self.size - len(members), 0)
        awaited = 0 if members.evaluated else sum(not member.evaluated for member in members)
        spare = -(missing + awaited) % run.workers
        hypercube = at.part("latin-hypercube", size=len(members) + missing + spare)
        members = yield from run.apply(hypercube, members)
        return members[
            np.argsort(run.fitness(members), kind="stable")[np.arange(self.size) % len(members)]
        ]
