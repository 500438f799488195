"""Stopping by the clock."""

from typing import ClassVar

import attrs

import asktell as at


@attrs.define
class TimeLimit(at.Termination):
    """Hands out no more trials once the time is up. A nested algorithm times each of its calls.

    Args:
        seconds: The wall-clock time.
    """

    seconds: float = attrs.field(validator=at.validators.number(above=0))
    urgent: ClassVar[bool] = True
    _began: float = attrs.field(default=0.0, init=False)

    def setup(self, run: at.Run) -> None:
        self._began = run.elapsed

    def check(self, run: at.Run) -> str | None:
        if run.elapsed - self._began >= self.seconds:
            return f"the time limit of {self.seconds:g} s is reached"
        return None
