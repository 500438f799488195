"""Several operators as one."""

from typing import ClassVar

import attrs

import asktell as at


@attrs.define
class Sequence(at.Wrapper):
    """Passes the members through several operators in turn.

    With algorithms, each runs to its stop and hands its members to the next. A sequence of
    variations still costs one evaluation a child, so another wrapper can treat it as one step.

    Args:
        operators: Operators, their names, or algorithms that have a stop.
    """

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)
    takes_unevaluated: ClassVar[bool] = True
    passes_members_on: ClassVar[bool] = True

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        for operator in self.operators:
            members = yield from run.apply(operator, members)
        return members
