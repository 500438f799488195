"""Stopping after some evaluations."""

from typing import ClassVar

import attrs

import asktell as at


@attrs.define
class Evaluations(at.Termination):
    """Stops after a number of evaluations. A nested algorithm counts its own, call by call.

    Points that were asked for together are not cut short, so it can overshoot by one batch.

    Args:
        count: How many.
        share: Or what share of the budget.
    """

    count: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    share: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.number(above=0, at_most=1))
    )
    urgent: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if (self.count is None) == (self.share is None):
            raise ValueError("Give either count, such as 500, or share, such as 0.2.")

    def most_evaluations(self, run: at.Run) -> int:
        return self.count or max(1, round((self.share or 0) * run.budget))

    def check(self, run: at.Run) -> str | None:
        limit = self.most_evaluations(run)
        return f"{limit:,} evaluations are spent" if run.evaluations >= limit else None
