"""Each number of a design, with what it takes to name, scale and compare it."""

import attrs
import numpy as np

from asktell import Array, Binary, Categorical, Mask, Problem, Variable
from asktell._text import show


@attrs.frozen(eq=False)
class Column:
    """A column of `x`: a variable, or one number of a profile."""

    name: str
    variable: Variable
    index: int
    lower: float
    upper: float
    discrete: bool
    problem: Problem

    @property
    def log(self) -> bool:
        return bool(getattr(self.variable, "log", False))

    @property
    def choices(self) -> tuple[object, ...]:
        return getattr(self.variable, "choices", ())

    @property
    def unordered(self) -> bool:
        return isinstance(self.variable, Binary | Categorical)

    def values(self, x: Array) -> Array:
        """Its numbers in the rows of `x`, with NaN where it is idle."""
        return np.where(self.counts(x), x[:, self.index], np.nan)

    def counts(self, x: Array) -> Mask:
        return ~self.problem.is_idle(self.variable, x)

    def place(self, values: Array) -> Array:
        """0 at the lower bound and 1 at the upper, on the scale that the search uses."""
        lower, upper = self.lower, self.upper
        if self.log:
            values, lower, upper = np.log(values), np.log(lower), np.log(upper)
        return (values - lower) / (upper - lower or 1)

    def distance(self, values: Array, other: float) -> Array:
        """As a share of the range. Any two choices are wholly apart."""
        if self.choices:
            return np.not_equal(values, other).astype(float)
        return abs(self.place(values) - self.place(np.array(other))).round(12)

    def text(self, number: float) -> str:
        """A value, without its unit."""
        if self.choices:
            choice = self.choices[int(number)]
            return choice if isinstance(choice, str) and choice.strip() else show(choice)
        return str(int(number)) if self.discrete else show(float(number))


def columns_of(problem: Problem) -> list[Column]:
    return [
        Column(
            name=f"{v.name}[{i - at.start}]" if getattr(v, "size", None) else v.name,
            variable=v,
            index=i,
            lower=float(problem.lower[i]),
            upper=float(problem.upper[i]),
            discrete=bool(problem.integer[i]),
            problem=problem,
        )
        for v, at in zip(problem.variables, problem.slices.values(), strict=True)
        for i in range(at.start, at.stop)
    ]
