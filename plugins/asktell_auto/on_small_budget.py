"""An opening for runs that cannot afford many gradients."""

import attrs

import asktell as at


@attrs.define
class OnSmallBudget(at.Operator):
    """Repeats an operator for the first part of a small budget, and does nothing on a larger one.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
        below: A budget is small below so many evaluations for each variable.
        below_total: It is also small below so many in all. With few variables a model pays longer.
        share: The part of the budget that the operator gets.
    """

    operator: at.Operator = attrs.field(
        factory=lambda: at.part("surrogate-search"), converter=at.as_operator
    )
    below: float = attrs.field(default=15.0, validator=at.validators.number(above=0))
    below_total: int = attrs.field(default=150, validator=at.validators.count(0))
    share: float = attrs.field(default=0.4, validator=at.validators.number(above=0, at_most=1))

    def setup(self, run: at.Run) -> None:
        self.operator.setup(run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        self.operator.learn(generation, run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        small = max(self.below * run.space.dimension, self.below_total)
        spent = -1
        while run.budget < small and run.progress < self.share:
            if spent == run.evaluations:
                break
            spent = run.evaluations
            members = yield from run.evaluate((yield from run.apply(self.operator, members)))
        return members
