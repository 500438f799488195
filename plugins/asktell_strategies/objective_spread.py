"""Costa's stopping rule for strategies with a population."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class ObjectiveSpread(at.Termination):
    """Stops when all members are feasible and have nearly the same objective.

    From Costa and Oliveira 2001, section 3.7. It judges no population of one, and no start.

    Args:
        tol: The limit on the range of the objective, either as it is or as a share of its mean.
    """

    tol: float = attrs.field(default=1e-5, validator=at.validators.number(above=0))

    def check(self, run: at.Run) -> str | None:
        members = run.population
        if not run.generation or len(members) < 2 or members.violation.any():
            return None
        values = members.f if members.has_f else members.objectives
        if np.all(np.ptp(values, axis=0) < self.tol * np.maximum(1, abs(values.mean(axis=0)))):
            return f"the members' objectives agree within {self.tol:g}"
        return None
