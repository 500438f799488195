"""A termination."""

import attrs

import asktell as at


@attrs.define
class EnoughFeasible(at.Termination):
    """Stops once a share of the population is feasible, to hand over to another search.

    Args:
        share: What share.
    """

    share: float = attrs.field(default=0.5, validator=at.validators.number(above=0, at_most=1))

    def check(self, run: at.Run) -> str | None:
        feasible = (run.population.violation == 0).mean()
        return f"{feasible:.0%} of the population is feasible" if feasible >= self.share else None
