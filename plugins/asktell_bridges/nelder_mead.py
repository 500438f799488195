"""SciPy's Nelder-Mead."""

import attrs
import numpy as np
from scipy.optimize import minimize

import asktell as at
from asktell_bridges.bridge import Bridge
from asktell_bridges.task import Task


@attrs.define
class NelderMead(Bridge):
    """Takes the fittest member downhill by SciPy's simplex search.

    The method is that of Nelder and Mead (1965), with the coefficients that Gao and Han (2012)
    give for many variables. It follows the order of the constraint handler, and moves only the
    real variables. A member that it has finished with costs nothing more.

    Args:
        step: The edges of the first simplex, as a share of each variable's range.
        tol: The size of the simplex at which it ends.
        evaluations: Ends a call after so many points.
    """

    step: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=0.5))
    tol: float = attrs.field(default=1e-7, validator=at.validators.number(above=0))
    suits_slots = ("vary", "improve")

    def solve(self, task: Task) -> None:
        inwards = np.where(task.x0 > 0.5, -self.step, self.step)
        simplex = np.vstack([task.x0, task.x0 + np.diag(inwards)])
        task.rank(simplex)  # As one batch. SciPy then asks for them one by one, at no cost.
        options = {
            "initial_simplex": simplex,
            "xatol": self.tol,
            "fatol": np.inf,  # The distance between two ranks means nothing.
            "adaptive": len(task.x0) > 2,
        }
        minimize(task.rank, task.x0, method="Nelder-Mead", bounds=task.bounds, options=options)
