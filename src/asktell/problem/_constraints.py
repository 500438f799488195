"""Limits on a simulator's outputs, and the objective that is a sum of squares."""

import math
from abc import ABC, abstractmethod

import attrs

from asktell._numbers import real, whole
from asktell._text import show
from asktell.problem._quantity import Quantity, as_size, check_name


class DefaultTol(float):
    """A tolerance that the user did not choose, so it gives way to a limit in small units."""


INEQUALITY_TOL = DefaultTol(1e-6)
EQUALITY_TOL = DefaultTol(1e-4)


@attrs.frozen
class Constraint(Quantity, ABC):
    """The base of `AtMost`, `AtLeast`, `Between` and `Equal`.

    It holds while the output called `name` is within `tol` of its limits. With `size`, the
    output is a vector and each of its numbers must hold. Unless it is given, `tol` is cut to
    0.1 % of the smallest limit that is not 0.
    """

    tol: float = attrs.field(default=INEQUALITY_TOL, kw_only=True)
    size: int | None = attrs.field(default=None, converter=as_size, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for field in attrs.fields(type(self)):
            if field.type is float:
                real(getattr(self, field.name), f"The {field.name} of constraint {self.name!r}")
        if self.tol < 0:
            raise ValueError(f"Constraint {self.name!r} needs tol >= 0, not {self.tol}.")
        lower, upper = self.limits()
        if lower > upper:
            raise ValueError(
                f"Constraint {self.name!r} needs lower <= upper, "
                f"but has lower={lower} and upper={upper}. Swap the limits."
            )
        if isinstance(self.tol, DefaultTol):
            shares = (abs(float(limit)) / 1000 for limit in (lower, upper) if limit)
            object.__setattr__(self, "tol", DefaultTol(min([self.tol, *shares])))

    @abstractmethod
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value that the output may have."""

    @abstractmethod
    def describe(self) -> str:
        """The limits in words, as "at most 4"."""


@attrs.frozen
class AtMost(Constraint):
    """The output must not exceed `limit`."""

    limit: float

    def limits(self) -> tuple[float, float]:
        return -math.inf, self.limit

    def describe(self) -> str:
        return f"at most {show(self.limit)}"


@attrs.frozen
class AtLeast(Constraint):
    """The output must reach `limit`."""

    limit: float

    def limits(self) -> tuple[float, float]:
        return self.limit, math.inf

    def describe(self) -> str:
        return f"at least {show(self.limit)}"


@attrs.frozen
class Between(Constraint):
    """The output must lie from `lower` to `upper`."""

    lower: float
    upper: float

    def limits(self) -> tuple[float, float]:
        return self.lower, self.upper

    def describe(self) -> str:
        return f"from {show(self.lower)} to {show(self.upper)}"


@attrs.frozen
class Equal(Constraint):
    """The output must equal `value`, within `tol`."""

    value: float
    tol: float = attrs.field(default=EQUALITY_TOL, kw_only=True)

    def limits(self) -> tuple[float, float]:
        return self.value, self.value

    def describe(self) -> str:
        return f"equal to {show(self.value)} within {show(self.tol)}"


def _as_length(size: int) -> int:
    return whole(size, "size", 1)


@attrs.frozen
class SumOfSquares:
    """An objective: the sum of the squares of the `size` numbers in the output called `name`."""

    name: str = attrs.field(validator=lambda _self, _field, name: check_name(name))
    size: int = attrs.field(converter=_as_length)
