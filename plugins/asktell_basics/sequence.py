"""Several operators as one."""

from collections.abc import Iterable

import attrs

import asktell as at
from asktell_basics._wrapper import Wrapper


@attrs.define
class Sequence(Wrapper):
    """Passes the members through several operators in turn.

    With algorithms, each runs to its stop and hands its members to the next. A sequence of
    variations still costs one evaluation a child, so another wrapper can treat it as one step.

    Args:
        operators: Operators, their names, or algorithms that have a stop.
    """

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        for operator in self.operators:
            members = yield from run.apply(operator, members)
        return members

    def _inner(self) -> Iterable[at.Operator]:
        return self.operators
