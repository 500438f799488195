"""An opening for runs that cannot afford many gradients."""

import attrs

import asktell as at
from asktell_auto._repeat import repeat


@attrs.define
class OnSmallBudget(at.Wrapper):
    """Repeats an operator for the first part of a small budget, and does nothing on a larger one.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
        below: A budget is small below so many evaluations.
        most_variables: With more it does nothing, as gradients then serve better than a surrogate.
        share: The part of the budget that the operator gets. It ends sooner if a call evaluates
            nothing.
        unless_guided: Whether it does nothing where an `x0` or residuals guide a descent.
        constrained_share: In place of `share` if there are constraints, as those guide one too.
    """

    operator: at.Operator = attrs.field(
        factory=lambda: at.part("surrogate-search"), converter=at.as_operator
    )
    below: int = attrs.field(default=150, validator=at.validators.count())
    most_variables: int = attrs.field(default=7, validator=at.validators.count())
    share: float = attrs.field(default=0.4, validator=at.validators.number(above=0, at_most=1))
    unless_guided: bool = attrs.field(default=False, validator=at.validators.flag())
    constrained_share: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.number(above=0, at_most=1))
    )
    suits_slots = ("improve",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        small = run.budget < self.below and run.space.dimension <= self.most_variables
        if not small or (self.unless_guided and (len(run.guesses) or members.residuals.size)):
            return members
        constrained = members.g.size or members.h.size
        share = self.constrained_share if constrained and self.constrained_share else self.share

        def search(members: at.Population) -> at.Search[at.Population]:
            return (yield from run.evaluate((yield from run.apply(self.operator, members))))

        return (yield from repeat(search, lambda: run.progress < share, members, run))
