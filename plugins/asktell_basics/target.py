"""Stopping at a good enough design."""

from typing import ClassVar

import attrs

import asktell as at


@attrs.define
class Target(at.Termination):
    """Stops as soon as a feasible point is as good as `value`.

    Args:
        value: The objective to reach, in the user's sign.
        tol: By how much it may fall short.
    """

    reads_f = True
    value: float = attrs.field(validator=at.validators.number())
    tol: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0))
    urgent: ClassVar[bool] = True

    def check(self, run: at.Run) -> str | None:
        best, goal = run.best, -self.value if run.problem.maximize else self.value
        if len(best) and best.violation[0] == 0 and best.f[0] <= goal + self.tol:
            return f"the target {self.value:g} is reached"
        return None
