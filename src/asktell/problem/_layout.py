"""Where each variable stands in `x`, and which variables a point leaves idle."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from asktell._text import brief, listing, nearest, show
from asktell._types import Array, Mask
from asktell.problem._cases import Cases
from asktell.problem._quantity import Quantity
from asktell.problem._steps import Steps
from asktell.problem._variables import Variable

# For each deciding column of `x`, the values for which something counts.
Condition: TypeAlias = list[tuple[int, Array]]


def holds(condition: Condition, points: Array) -> Mask:
    met = np.ones(len(points), dtype=bool)
    for column, values in condition:
        met &= (points[:, column, None] == values).any(axis=1)
    return met


class Layout:
    """Converts between params and points, which are rows of floats in the user's units.

    Attributes:
        grid: The distance between the values of each column; 0 for a real without a step.
        stepped, steps: The columns of reals that have a step, and their values.
    """

    def __init__(self, variables: Sequence[Variable], limits: Sequence[Quantity] = ()) -> None:
        self.cases = Cases({}, noisy=False)  # The problem sets its own.
        self.units = {each.name: each.unit for each in (*variables, *limits) if each.unit}
        self.variables = {variable.name: variable for variable in variables}
        lowers, uppers = zip(*(variable._bounds() for variable in variables), strict=True)
        self.lower, self.upper = np.concatenate(lowers), np.concatenate(uppers)
        self.slices: dict[str, slice] = {}
        self.owners: list[Variable] = []
        for variable, lower in zip(variables, lowers, strict=True):
            self.slices[variable.name] = slice(len(self.owners), len(self.owners) + len(lower))
            self.owners += [variable] * len(lower)
        self.discrete = np.array([owner._discrete for owner in self.owners])
        for shared in self.lower, self.upper, self.discrete:
            shared.setflags(write=False)
        self.conditions = {v.name: self.condition(v) for v in variables if v.when}
        step = np.array([getattr(owner, "step", None) or 0.0 for owner in self.owners], float)
        self.grid, self.stepped = step + self.discrete, np.flatnonzero(step)
        self.steps = Steps(self.lower[self.stepped], self.upper[self.stepped], step[self.stepped])

    def condition(self, quantity: Quantity, dependants: tuple[str, ...] = ()) -> Condition:
        """All that must hold for `quantity` to count: whatever decides it must count too."""
        condition: Condition = []
        for name, wanted in quantity.when.items():
            about = f"{quantity.name!r} counts only when {name!r} is {brief(wanted)}, but"
            decider = self.variables.get(name)
            if decider is None:
                raise ValueError(f"{about} that is no variable. {nearest(name, self.variables)}")
            if not decider._discrete or getattr(decider, "size", None):
                raise ValueError(f"{about} only one integer or choice can decide. Add a Binary.")
            if name in dependants:
                raise ValueError(f"{about} that depends on it in turn. Remove one `when`.")
            try:
                condition.append((self.slices[name].start, self._wanted(decider, wanted)))
            except ValueError as error:
                raise ValueError(f"{about} that cannot happen. {error}") from None
            condition += self.condition(decider, (*dependants, name))
        return condition

    def _wanted(self, decider: Variable, wanted: Any) -> Array:
        options = [wanted]
        if isinstance(wanted, list | tuple | set | range) and wanted:
            with contextlib.suppress(ValueError):  # A choice may itself be a tuple.
                return self._wanted_among(decider, options)
            options = list(wanted)
        return self._wanted_among(decider, options)

    def _wanted_among(self, decider: Variable, options: list[Any]) -> Array:
        numbers = np.concatenate([decider._numbers(option) for option in options])
        self._check(numbers, np.full(len(numbers), self.slices[decider.name].start))
        return numbers

    def settle(self, points: Array) -> None:
        """Puts idle variables at their lower bound, in place."""
        for name, condition in self.conditions.items():
            columns = self.slices[name]
            points[~holds(condition, points), columns] = self.lower[columns]

    def idle(self, point: Array) -> Mask:
        """Which columns have no effect at a point."""
        idle = np.zeros(len(self.lower), dtype=bool)
        for name, condition in self.conditions.items():
            idle[self.slices[name]] = not holds(condition, point[None])[0]
        return idle

    def label(self, column: int) -> str:
        owner = self.owners[column]
        index = column - self.slices[owner.name].start
        return f"{owner.name}[{index}]" if getattr(owner, "size", None) else owner.name

    def snap(self, points: Array) -> Array:
        """The nearest points within the bounds that lie on the grid, and are settled."""
        snapped: Array = np.minimum(np.maximum(points, self.lower), self.upper)
        np.rint(snapped, out=snapped, where=self.discrete)
        if len(self.stepped):
            snapped[:, self.stepped] = self.steps.nearest(snapped[:, self.stepped])
        self.settle(snapped)
        snapped += 0.0  # -0.0 and 0.0 are one design.
        return snapped

    def off_steps(self, points: Array) -> Array:
        """How far each stepped column of each point lies from a step."""
        values = points[..., self.stepped]
        distances: Array = abs(self.steps.tidied(values) - self.steps.nearest(values))
        return distances

    def params(self, point: Array) -> dict[str, Any]:
        return {name: self.variables[name]._value(point[at]) for name, at in self.slices.items()}

    def columns(self, points: Array) -> dict[str, NDArray[Any]]:
        return {
            name: self.variables[name]._column(points[:, at]) for name, at in self.slices.items()
        }

    def split(self, given: Any) -> list[Any]:
        """One point or several, as a list of them."""
        if is_named(given) or not isinstance(given, Iterable):
            return [given]
        items = list(given)
        several = len(self.owners) == 1 or all(np.ndim(i) or is_named(i) for i in items)
        return items if several else [items]

    def point(self, given: Any, outside: bool = False) -> Array:
        """A checked and settled point, from params or from `x`. It may lie `outside` the space."""
        points = (self._from_params if is_named(given) else self._from_x)(given)[None]
        self.settle(points)
        numbers = points[0]
        if len(self.stepped):
            numbers[self.stepped] = self.steps.tidied(numbers[self.stepped])
        if outside:
            ranged = [not hasattr(owner, "choices") for owner in self.owners] & np.isfinite(numbers)
            numbers = np.where(ranged, numbers.clip(self.lower, self.upper), numbers)
        self._check(numbers, np.arange(len(self.owners)))
        if len(self.stepped) and not outside:
            self._check_steps(numbers)
        point: Array = points[0] + 0.0  # -0.0 and 0.0 are one design.
        return point

    def _from_x(self, x: Any) -> Array:
        with contextlib.suppress(TypeError, ValueError):
            point = np.array(x, dtype=float, ndmin=1)
            if point.shape == self.lower.shape:
                return point
        raise ValueError(
            f"A point is a mapping of {listing(self.variables)}, or {len(self.owners)} numbers "
            f"in that order with each choice as its index, not {brief(x)}."
        )

    def _from_params(self, given: Any) -> Array:
        params = {key: value for key, value in dict(given).items() if key not in self.cases.keys}
        point = self.lower.copy()
        for name, value in params.items():
            if name not in self.variables:
                raise ValueError(f"There is no variable {name!r}. {nearest(name, self.variables)}")
            point[self.slices[name]] = self.variables[name]._numbers(value)
        for name, at in self.slices.items():
            if name not in params and (self.lower[at] < self.upper[at]).any():  # noqa: SIM102
                if holds(self.conditions.get(name, []), point[None])[0]:
                    raise ValueError(
                        f"The point has {listing(params)}, but no value for {name!r}. Add one."
                    )
        return point

    def _check_steps(self, point: Array) -> None:
        for at in self.stepped[self.off_steps(point) > 0][:1]:
            raise ValueError(
                f"Variable {self.owners[at].name!r} takes steps of {show(self.grid[at])} from "
                f"{show(self.lower[at])}, not {brief(point[at])}. The nearest value is "
                f"{brief(self.snap(point[None])[0, at])}."
            )

    def _check(self, numbers: Array, columns: NDArray[Any]) -> None:
        valid = (self.lower[columns] <= numbers) & (numbers <= self.upper[columns])
        valid &= ~self.discrete[columns] | (numbers == np.rint(numbers))
        if not valid.all():
            at, number = columns[valid.argmin()], numbers[valid.argmin()]
            raise ValueError(
                f"Variable {self.owners[at].name!r} takes "
                f"{'whole numbers' if self.discrete[at] else 'numbers'} "
                f"from {show(self.lower[at])} to {show(self.upper[at])}, not {brief(number)}. "
                "Correct the value, or widen the bounds."
            )


def is_named(values: Any) -> bool:
    """Whether `values` is a mapping, or reads like one, as pandas' rows and frames do."""
    if not hasattr(values, "keys"):
        return False
    names = values.keys()  # A frame's column has them too, but they are the numbers of its rows.
    return getattr(values, "ndim", 0) != 1 or any(isinstance(name, str) for name in names)
