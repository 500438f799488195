"""An operator that acts only on the best members."""

from typing import ClassVar

import attrs
import numpy as np

import asktell as at


@attrs.define
class OnlyBest(at.Wrapper):
    """Applies an operator to the fittest of the members that it is given. The rest pass unchanged.

    Offspring that have no values yet rank as their parents do. In an asynchronous run, put it in
    `improve`: a `vary` operator gets one member at a time there, which is always the fittest.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
        count: How many members it gets.
    """

    operator: at.Operator = attrs.field(converter=at.as_operator)
    count: int = attrs.field(default=1, validator=at.validators.count())
    takes_unevaluated: ClassVar[bool] = True
    passes_members_on: ClassVar[bool] = True
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        ranked = members if members.evaluated else run.parents(members)
        if not ranked.evaluated:  # They have moved, and have no parents to stand in for them.
            members = ranked = yield from run.evaluate(members)
        best, rest = np.split(np.argsort(run.fitness(ranked), kind="stable"), [self.count])
        changed = yield from run.apply(self.operator, members[best])
        if len(changed) == len(best):
            return members.replace(best, changed)
        return members[np.sort(rest)] + changed
