"""Stopping after some generations."""

import attrs

import asktell as at


@attrs.define
class Generations(at.Termination):
    """Stops after a number of generations.

    Args:
        count: How many. The start is not one of them.
    """

    count: int = attrs.field(validator=at.validators.count(0))

    def check(self, run: at.Run) -> str | None:
        return f"{self.count} generations are done" if run.generation >= self.count else None
