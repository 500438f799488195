"""A VOCS (variables, objectives, constraints and statics) as a problem."""

import math
from numbers import Real
from typing import Any

import numpy as np
from gest_api import vocs as gest

import asktell as at


def problem_of(vocs: Any) -> at.Problem:
    if not isinstance(vocs, gest.VOCS):
        raise ValueError(f"Expected a gest_api.vocs.VOCS, but got a {type(vocs).__name__}.")
    minimize = [
        n for n, each in vocs.objectives.items() if isinstance(each, gest.MinimizeObjective)
    ]
    maximize = [
        n for n, each in vocs.objectives.items() if isinstance(each, gest.MaximizeObjective)
    ]
    if others := [name for name in vocs.objectives if name not in minimize + maximize]:
        raise ValueError(
            f"The objective {others[0]!r} is neither minimized nor maximized. "
            "Make it 'MINIMIZE' or 'MAXIMIZE', or list it under observables."
        )
    return at.Problem(
        [_variable(name, each) for name, each in vocs.variables.items()],
        minimize=minimize or None,
        maximize=maximize or None,
        constraints=[_constraint(name, each) for name, each in vocs.constraints.items()],
    )


def guess_of(vocs: Any) -> dict[str, Any] | None:
    """The variables' default values, if all have one."""
    defaults = {name: each.default_value for name, each in vocs.variables.items()}
    if None in defaults.values():
        return None
    return {
        name: np.full(shape, value) if (shape := dtype_of(vocs.variables[name]).shape) else value
        for name, value in defaults.items()
    }


def dtype_of(field: Any) -> np.dtype[Any]:
    return np.dtype(field.dtype if isinstance(field, gest.ContinuousVariable) else None)


def _variable(name: str, variable: Any) -> at.Variable:
    if isinstance(variable, gest.ContextualVariable):
        raise ValueError(
            f"The variable {name!r} is contextual, and asktell chooses every variable itself. "
            "Give it a domain, or make it a constant."
        )
    if isinstance(variable, gest.DiscreteVariable):
        # The values are a set, whose order differs between processes.
        if all(isinstance(value, Real) for value in variable.values):
            return at.Ordinal(name, sorted(variable.values))
        return at.Categorical(name, sorted(variable.values, key=repr))
    (lower, upper), dtype = variable.domain, dtype_of(variable)
    size = math.prod(dtype.shape) if dtype.shape else None
    if dtype.base.kind in "iu" and math.isfinite(upper - lower):
        return at.Integer(name, math.ceil(lower), math.floor(upper), size=size)
    return at.Real(name, lower, upper, size=size)


def _constraint(name: str, constraint: Any) -> at.Constraint:
    if isinstance(constraint, gest.LessThanConstraint):
        return at.AtMost(name, constraint.value)
    if isinstance(constraint, gest.GreaterThanConstraint):
        return at.AtLeast(name, constraint.value)
    return at.Between(name, *constraint.range)
