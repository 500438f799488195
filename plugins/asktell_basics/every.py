"""An operator that acts only every so often."""

from typing import ClassVar

import attrs

import asktell as at


@attrs.define
class Every(at.Wrapper):
    """Applies an operator only in every so many generations.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
        generations: With 10, it acts in the tenth generation, the twentieth, and so on.
        otherwise: The operator for the generations between. By default the members pass unchanged.
    """

    operator: at.Operator = attrs.field(converter=at.as_operator)
    generations: int = attrs.field(default=10, validator=at.validators.count())
    otherwise: at.Operator | None = attrs.field(
        default=None, converter=attrs.converters.optional(at.as_operator)
    )
    takes_unevaluated: ClassVar[bool] = True
    passes_members_on: ClassVar[bool] = True
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        due = (run.generation + 1) % self.generations == 0
        operator = self.operator if due else self.otherwise
        return members if operator is None else (yield from run.apply(operator, members))
