"""An opening for runs that cannot afford many gradients."""

import attrs

import asktell as at


@attrs.define
class OnSmallBudget(at.Wrapper):
    """Repeats an operator for the first part of a small budget, and does nothing on a larger one.

    Nor does it act when there is an `x0`, which gets the first evaluations.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
        below: A budget is small below so many evaluations.
        most_variables: With more it does nothing, as gradients then serve better than a surrogate.
        share: The part of the budget that the operator gets.
    """

    operator: at.Operator = attrs.field(
        factory=lambda: at.part("surrogate-search"), converter=at.as_operator
    )
    below: int = attrs.field(default=150, validator=at.validators.count())
    most_variables: int = attrs.field(default=7, validator=at.validators.count())
    share: float = attrs.field(default=0.4, validator=at.validators.number(above=0, at_most=1))
    suits_slots = ("improve",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        small = run.budget < self.below and run.space.dimension <= self.most_variables
        small &= not len(run.guesses)
        spent = -1
        while small and run.progress < self.share:
            if spent == run.evaluations:
                break
            spent = run.evaluations
            members = yield from run.evaluate((yield from run.apply(self.operator, members)))
        return members
