"""SciPy's bounds and constraints, read as a problem."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from asktell._numbers import real
from asktell._text import brief
from asktell._types import Array
from asktell.problem._constraints import AtLeast, AtMost, Between, Constraint, Equal
from asktell.problem._problem import Problem

# A missing bound stands this many times x0's size from it. Descents measure their steps by x0, so
# the width costs them nothing.
_REACH = 1e7


def read_bounds(bounds: Any, x0: Any) -> Array:
    """The lower and the upper bounds, infinite where one is missing."""
    if bounds is None and x0 is not None:
        bounds = [(None, None)]
    try:
        pairs = np.column_stack([bounds.lb, bounds.ub]) if isinstance(bounds, Bounds) else bounds
        sides = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in pairs]
        lower, upper = np.array(sides, dtype=float).T
    except (TypeError, ValueError):
        raise ValueError(
            "minimize needs bounds, or an x0. Give a (min, max) pair for each variable, or a "
            f"scipy.optimize.Bounds, not {brief(bounds)}."
        ) from None
    if len(lower) == 1 and np.ndim(x0) == 1:  # As in SciPy, one pair serves all variables.
        lower, upper = lower.repeat(len(x0)), upper.repeat(len(x0))
    return np.array([lower, upper])


def read_box(bounds: Array, integrality: Any, x0: Any) -> Problem:
    """The problem without its constraints."""
    lower, upper = bounds
    if (endless := ~np.isfinite(bounds).all(axis=0)).any():
        if x0 is None:
            raise ValueError(
                f"x[{endless.argmax()}] lacks a finite bound. Give an x0 to search from, or the "
                "widest range that makes sense."
            )
        guess = _as_numbers(x0, len(lower)).clip(lower, upper)
        if not np.isfinite(guess).all():
            raise ValueError(f"x0 must be finite where the bounds are not, but is {brief(x0)}.")
        reach = _REACH * np.maximum(abs(guess), 1)
        lower, upper = np.where(np.isinf(bounds), [guess - reach, guess + reach], bounds)
    integer = np.asarray(False if integrality is None else integrality, dtype=bool)
    if integer.shape not in [(), (1,), lower.shape]:
        raise ValueError(
            f"integrality needs a flag for each of the {len(lower)} variables, "
            f"not {brief(integrality)}."
        )
    integer = np.broadcast_to(integer, lower.shape)
    if (empty := integer & (lower <= upper) & (np.ceil(lower) > upper)).any():
        raise ValueError(
            f"x[{empty.argmax()}] is an integer, but none lies within its bounds. Widen them."
        )
    lower, upper = np.where(integer, [np.ceil(lower), np.floor(upper)], [lower, upper])
    return Problem.box(lower, upper, integer)


def _as_numbers(x0: Any, count: int) -> Array:
    guess = np.array(x0, dtype=float, ndmin=1)
    if guess.shape != (count,) or np.isnan(guess).any():
        raise ValueError(f"x0 needs a number for each of the {count} bounds, not {brief(x0)}.")
    return guess


def read_guess(x0: Any, box: Problem) -> Array:
    """`x0`, moved into the box, onto the integers and within the constraints to keep to."""
    layout = box._layout
    guess = _as_numbers(x0, len(layout.lower))
    guess[layout.discrete] = guess[layout.discrete].round()
    inside: Array = guess.clip(layout.lower, layout.upper) + 0.0  # -0.0 and 0.0 are one design.
    linear = box._known.linear
    return linear.project(inside) if linear and linear.violation(inside) else inside


@attrs.frozen(eq=False)
class Limits:
    """One of SciPy's constraints: `lower <= fun(x, *args) <= upper`.

    Its outputs are the function's own values, so a store can be judged by other limits later.
    With one pair of limits for all, that is a vector whose size only a call can show. Otherwise
    each number is an output.
    """

    name: str
    fun: Callable[..., Any]
    args: tuple[Any, ...]
    lower: Array
    upper: Array
    jac: Callable[..., Any] | None = None
    unused: tuple[str, ...] = ()
    known: tuple[str, ...] = ()  # Its linear rows that every trial must meet.

    @property
    def sized(self) -> bool:
        return self.lower.ndim > 0

    @property
    def linear(self) -> bool:
        return getattr(self.jac, "func", None) is _constant

    def outputs(self, values: Any) -> dict[str, Any]:
        numbers = np.array(values, dtype=float).ravel()
        if not self.sized:
            return {self.name: numbers}
        if len(numbers) != len(self.lower):
            raise ValueError(
                f"{self.name} has {len(self.lower)} pairs of limits, but returned {brief(values)}."
            )
        return dict(zip(self._names(), numbers.tolist(), strict=True))

    def gradients(self, x: Array) -> dict[str, Any]:
        if self.jac is None:
            return {}
        given = self.jac(x.copy(), *self.args)
        rows = np.atleast_2d(given.toarray() if hasattr(given, "toarray") else given)
        return dict(zip(self._names(), rows, strict=True)) if self.sized else {self.name: rows}

    def violations(self, outputs: Mapping[str, Any]) -> Array:
        values = np.hstack([outputs[name] for name in self._names()])
        with np.errstate(invalid="ignore"):  # An infinite value at an infinite limit holds.
            excess: Array = np.fmax(np.fmax(self.lower - values, values - self.upper), 0)
        return excess

    def declare(
        self, sample: Mapping[str, Any], ineq_tol: float, eq_tol: float
    ) -> Iterator[Constraint]:
        size = None if self.sized else np.size(sample.get(self.name, 0))
        limits = zip(self._names(), self.lower.flat, self.upper.flat, strict=True)
        for name, lower, upper in limits if size != 0 else ():
            if lower == upper:
                yield Equal(name, lower, size=size, tol=eq_tol)
            elif lower != -np.inf and upper != np.inf:
                yield Between(name, lower, upper, size=size, tol=ineq_tol)
            elif lower != -np.inf:
                yield AtLeast(name, lower, size=size, tol=ineq_tol)
            elif upper != np.inf:
                yield AtMost(name, upper, size=size, tol=ineq_tol)

    def _names(self) -> list[str]:
        return [f"{self.name}[{i}]" for i in range(len(self.lower))] if self.sized else [self.name]


def constrained(
    box: Problem, limits: list[Limits], ineq_tol: float, eq_tol: float, sample: Mapping[str, Any]
) -> Problem:
    """The whole problem. `sample` holds the outputs of an evaluation, which show their sizes."""
    for name, tol in ("ineq_tol", ineq_tol), ("eq_tol", eq_tol):
        if real(tol, name) < 0:
            raise ValueError(f"{name} must be at least 0, not {tol}.")
    declared = [one for each in limits for one in each.declare(sample, ineq_tol, eq_tol)]
    return attrs.evolve(box, constraints=declared)


def read_constraints(given: Any, variables: int) -> list[Limits]:
    listed = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    return [
        _read_constraint(f"constraints[{index}]", each, variables)
        for index, each in enumerate([] if given is None else listed)
    ]


def _read_constraint(name: str, given: Any, variables: int) -> Limits:
    if isinstance(given, Mapping):
        return _read_dict(name, given)
    shape: tuple[int, ...] = ()
    matrix = None
    if isinstance(given, NonlinearConstraint):
        fun = given.fun
    elif isinstance(given, Bounds):
        fun, shape, matrix = np.asarray, (variables,), np.eye(variables)
    elif isinstance(given, LinearConstraint):
        matrix = given.A.toarray() if hasattr(given.A, "toarray") else np.asarray(given.A)
        if matrix.shape[1] != variables:
            raise ValueError(
                f"The matrix of {name} needs a column for each of the {variables} variables, "
                f"but has the shape {matrix.shape}."
            )
        fun, shape = matrix.dot, matrix.shape[:1]
    else:
        raise ValueError(
            f"{name} must be a dict, a LinearConstraint, a NonlinearConstraint or a Bounds, "
            f"not {brief(given)}."
        )
    lower, upper = (np.asarray(limit, dtype=float).squeeze() for limit in (given.lb, given.ub))
    if len(shapes := {lower.shape, upper.shape, shape} - {()}) > 1:
        raise ValueError(f"{name} needs as many lower as upper limits and values, not {shapes}.")
    lower, upper, _ = np.broadcast_arrays(lower, upper, np.empty(shape))
    unused = ["hess"] * callable(getattr(given, "hess", None))
    if matrix is None:
        unused += ["keep_feasible"] * bool(np.any(given.keep_feasible))
        jac = given.jac if callable(given.jac) else None
        return Limits(name, fun, (), lower, upper, jac, tuple(unused))
    rows = np.flatnonzero(np.broadcast_to(given.keep_feasible, shape) & matrix.any(axis=1))
    known = (text for row in rows for text in _as_text(matrix[row], lower[row], upper[row]))
    jac = functools.partial(_constant, matrix)
    return Limits(name, fun, (), lower, upper, jac, tuple(unused), tuple(known))


def _constant(matrix: Array, _x: Array) -> Array:
    return matrix


def _as_text(row: Array, lower: float, upper: float) -> list[str]:
    terms = " + ".join(f"{float(row[at])!r} * x{at}" for at in np.flatnonzero(row))
    sides = {"=": lower} if lower == upper else {">=": lower, "<=": upper}
    return [f"{terms} {sign} {float(at)!r}" for sign, at in sides.items() if np.isfinite(at)]


def _read_dict(name: str, given: Mapping[str, Any]) -> Limits:
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq") or not callable(given.get("fun")):
        raise ValueError(
            f"{name} needs a function as 'fun', and 'eq' or 'ineq' as 'type', "
            f"but is {brief(given)}."
        )
    upper = np.array(0.0 if kind == "eq" else np.inf)  # SciPy's "ineq" holds at 0 and above.
    jac, args = given["jac"] if callable(given.get("jac")) else None, tuple(given.get("args", ()))
    used = ("type", "fun", "args", "jac" if jac else "")
    unused = tuple(key for key in given if key not in used and given[key] is not None)
    return Limits(name, given["fun"], args, np.array(0.0), upper, jac, unused)
