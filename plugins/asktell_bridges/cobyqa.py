"""SciPy's COBYQA."""

import attrs
import numpy as np
from scipy.optimize import NonlinearConstraint

import asktell as at
from asktell_bridges.bridge import Bridge
from asktell_bridges.task import Task

# Before SciPy 1.18, scipy.optimize.minimize holds one lock for as long as any COBYQA runs. A search
# that waits for a simulation would block all others for ever, so we call what is behind it.
try:
    from scipy._external.cobyqa import minimize
except ImportError:
    from scipy._lib.cobyqa import minimize


@attrs.define
class COBYQA(Bridge):
    """Takes the fittest member downhill by SciPy's COBYQA, on quadratic models with no gradients.

    The method is that of Ragonneau (2022). It models the constraints itself, and moves only the
    real variables. A member that it has finished with costs nothing more.

    Args:
        radius: The first trust region, as a share of each variable's range.
        tol: The trust region at which it ends.
        evaluations: Ends a call after so many points.
    """

    radius: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=0.5))
    tol: float = attrs.field(default=1e-7, validator=at.validators.number(above=0))
    suits_slots = ("vary", "improve")

    def solve(self, task: Task) -> None:
        constraints = [NonlinearConstraint(task.g, -np.inf, 0)] * bool(task.n_ineq)
        constraints += [NonlinearConstraint(task.h, 0, 0)] * bool(task.n_eq)
        options = {"radius_init": self.radius, "radius_final": min(self.tol, self.radius)}
        with np.errstate(all="ignore"):
            minimize(task.f, task.x0, bounds=task.bounds, constraints=constraints, options=options)
