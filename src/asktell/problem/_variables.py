"""The five kinds of variable.

Each converts between the user's value and numbers in `x`, where a choice is its index.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Set
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from asktell._numbers import real
from asktell._text import brief, listing, show
from asktell._types import Array
from asktell.problem._quantity import Quantity, as_size
from asktell.problem._steps import Steps

# Beyond this, floats cannot hold the half units by which integers are relaxed.
_LARGEST_INTEGER = 2**51
_MOST_STEPS = 1e13  # From 0 to a bound. Finer steps would be lost to rounding.


@attrs.frozen
class Variable(Quantity, ABC):
    """The base of `Real`, `Integer`, `Binary`, `Ordinal` and `Categorical`."""

    _discrete: ClassVar[bool] = True

    @abstractmethod
    def _bounds(self) -> tuple[Array, Array]:
        """The bounds of each of its columns in `x`."""

    @abstractmethod
    def _value(self, numbers: Array) -> Any:
        """The user's value, from its columns of one point."""

    @abstractmethod
    def _column(self, numbers: Array) -> NDArray[Any]:
        """The user's values, from its columns of many points."""

    @abstractmethod
    def _numbers(self, value: Any) -> Array:
        """Its columns, from the user's value."""

    @abstractmethod
    def describe(self) -> str:
        """The values that it takes, in words."""


def _as_bound(bound: Any) -> Any:
    plain = bound.tolist() if isinstance(bound, np.ndarray | np.generic) else bound
    return tuple(plain) if isinstance(plain, list) else plain


@attrs.frozen
class _Range(Variable):
    lower: Any = attrs.field(converter=_as_bound)
    upper: Any = attrs.field(converter=_as_bound)
    size: int | None = attrs.field(default=None, converter=as_size, kw_only=True)

    def __attrs_post_init__(self) -> None:
        lower, upper = self._bounds()
        with np.errstate(over="ignore", invalid="ignore"):
            if not np.isfinite(upper - lower).all():
                self._refuse("finite bounds", "Give the widest range that makes sense.")
        if (lower > upper).any():
            self._refuse("lower <= upper", "Swap the bounds.")

    def _refuse(self, expected: str, cure: str) -> None:
        raise ValueError(
            f"Variable {self.name!r} needs {expected}, "
            f"but has lower={brief(self.lower)} and upper={brief(self.upper)}. {cure}"
        )

    def _bounds(self) -> tuple[Array, Array]:
        bounds = np.asarray(self.lower), np.asarray(self.upper)
        if any(bound.dtype.kind not in "iuf" for bound in bounds):
            self._refuse("finite numbers as bounds", "Give the widest range that makes sense.")
        if any(bound.shape not in [(), (self.size,)] for bound in bounds):
            self._refuse("one bound a side, or `size` of them", "Set size= to their length.")
        lower, upper = (np.full(self.size or 1, bound, dtype=float) for bound in bounds)
        return lower, upper

    def _value(self, numbers: Array) -> Any:
        if self.size is None:
            return int(numbers[0]) if self._discrete else float(numbers[0])
        return numbers.astype(int if self._discrete else float)

    def _column(self, numbers: Array) -> NDArray[Any]:
        column = numbers[:, 0] if self.size is None else numbers
        return column.astype(int if self._discrete else float)

    def _numbers(self, value: Any) -> Array:
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "biuf" or numbers.size != (self.size or 1):
            expected = "a number" if self.size is None else f"{self.size} numbers"
            raise ValueError(f"Variable {self.name!r} takes {expected}, not {brief(value)}.")
        return numbers.astype(float).ravel()

    def describe(self) -> str:
        kind = type(self).__name__.lower()
        lower, upper = (show(np.array(b) if np.ndim(b) else b) for b in (self.lower, self.upper))
        return f"{kind if self.size is None else f'{self.size} {kind}s'} from {lower} to {upper}"


@attrs.frozen
class Real(_Range):
    """A number between two bounds, or a profile of `size` such numbers.

    With `log=True` the search gives every decade the same attention. With `step` it takes only
    the multiples of that above its lower bound.
    """

    log: bool = attrs.field(default=False, kw_only=True)
    step: float | None = attrs.field(default=None, kw_only=True)
    _discrete: ClassVar[bool] = False

    def __attrs_post_init__(self) -> None:
        if self.step is not None:
            self._check_step(real(self.step, f"The step of {self.name!r}"))
        super().__attrs_post_init__()
        if self.log and (self._bounds()[0] <= 0).any():
            self._refuse("positive bounds on a log scale", "Raise lower, or drop log=True.")

    def _check_step(self, step: float) -> None:
        if step <= 0:
            raise ValueError(f"The step of {self.name!r} must be above 0, not {show(step)}.")
        if self.log:
            raise ValueError(
                f"Variable {self.name!r} cannot have both a step and a log scale. Drop one, or "
                "list its values in an Ordinal."
            )
        lower, upper = attrs.evolve(self, step=None)._bounds()
        if 0 < (upper - lower).max() < step * (1 - 1e-9):
            self._refuse(f"room for a step of {show(step)}", "Shorten the step.")
        if abs(np.array([lower, upper])).max() > step * _MOST_STEPS:
            self._refuse(f"a longer step than {show(step)}", "Lengthen it, or drop it.")

    def _bounds(self) -> tuple[Array, Array]:
        """With a step, the upper one is the last value that it reaches."""
        lower, upper = super()._bounds()
        if self.step is None:
            return lower, upper
        steps = Steps(lower, upper, [self.step] * len(lower))
        return lower, steps.values(steps.last)

    def describe(self) -> str:
        steps = f" in steps of {show(self.step)}" if self.step else ""
        return ("log-scaled " if self.log else "") + super().describe() + steps


@attrs.frozen
class Integer(_Range):
    """A whole number between two bounds, both included, or a profile of `size` such numbers."""

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        bounds = np.concatenate(self._bounds())
        if (bounds % 1).any() or (abs(bounds) > _LARGEST_INTEGER).any():
            self._refuse("whole bounds up to 2**51", "Round them, or use a Real.")


def _as_choices(choices: Iterable[Any]) -> tuple[Any, ...]:
    # A set has another order in each process, so its indices would not be reproducible.
    if isinstance(choices, str | bytes | Set) or not isinstance(choices, Iterable):
        raise ValueError(f"The choices must be a list such as ['a', 'b'], not {brief(choices)}.")
    return tuple(choices.tolist() if isinstance(choices, np.ndarray) else choices)


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    return a is b or bool(a == b)


def _first_repeat(choices: tuple[Any, ...]) -> int | None:
    """The index of a choice that was listed before. True and 1 differ, by their types."""
    keys = [(type(choice), choice) for choice in choices]
    try:
        first: dict[Any, int] = {}
        return next((at for at, key in enumerate(keys) if first.setdefault(key, at) != at), None)
    except TypeError:  # Some cannot be hashed.
        pairs = ((at, key, old) for at, key in enumerate(keys) for old in keys[:at])
        return next((at for at, a, b in pairs if a[0] is b[0] and _equal(a[1], b[1])), None)


@attrs.frozen
class _Choice(Variable):
    choices: tuple[Any, ...] = attrs.field(converter=_as_choices)

    def __attrs_post_init__(self) -> None:
        if not self.choices:
            raise ValueError(f"Variable {self.name!r} has no choices. Give at least one.")
        if (index := _first_repeat(self.choices)) is not None:
            raise ValueError(
                f"Variable {self.name!r} lists the choice {brief(self.choices[index])} twice. "
                "Remove one."
            )

    def _bounds(self) -> tuple[Array, Array]:
        return np.zeros(1), np.full(1, len(self.choices) - 1.0)

    def _value(self, numbers: Array) -> Any:
        return self.choices[int(numbers[0])]

    def _column(self, numbers: Array) -> NDArray[Any]:
        # Left to itself, NumPy would turn [0.5, "auto"] into two strings.
        kinds = {type(choice) for choice in self.choices}
        dtype = kinds.pop() if kinds in ({bool}, {int}, {float}) else object
        column: NDArray[Any] = np.fromiter(self.choices, dtype)[numbers[:, 0].astype(int)]
        return column

    def _numbers(self, value: Any) -> Array:
        equal = [index for index, choice in enumerate(self.choices) if _equal(choice, value)]
        if not equal and isinstance(value, int | float):  # As 0.3 for the 0.1 * 3 of np.arange.
            floats = ((at, each) for at, each in enumerate(self.choices) if isinstance(each, float))
            equal = [at for at, each in floats if math.isclose(each, value, rel_tol=1e-13)]
        if not equal:
            raise ValueError(
                f"Variable {self.name!r} takes one of {listing(self.choices)}, not {brief(value)}."
            )
        # True equals 1, so the type decides between such choices.
        same = [index for index in equal if type(self.choices[index]) is type(value)]
        return np.full(1, (same or equal)[0], dtype=float)

    def describe(self) -> str:
        return f"{type(self).__name__.lower()}: {listing(self.choices)}"


@attrs.frozen
class Binary(_Choice):
    """False or True."""

    choices: tuple[Any, ...] = attrs.field(default=(False, True), init=False, repr=False)

    def describe(self) -> str:
        return "binary"


@attrs.frozen
class Ordinal(_Choice):
    """One of several choices, listed so that neighbours are alike: pipe sizes, grades."""


@attrs.frozen
class Categorical(_Choice):
    """One of several choices that have no order: materials, layouts."""
