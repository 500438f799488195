"""An FMU's variables by name, and the values that each can take."""

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

from asktell_simulators._options import offer

Sizes = Mapping[int, int]  # The value of each structural parameter, by its value reference.
_ELEMENT = re.compile(r"(.+)\[(\d+(?:, ?\d+)*)\]")
_FLOATS = {"Real": math.inf, "Float64": math.inf, "Float32": float(np.finfo("float32").max)}


@attrs.frozen
class Reference:
    """What a name stands for: a scalar, an array, or one element of an array.

    Attributes:
        variables: One, or the scalars `y[1]`, `y[2]`, ... that are an array before FMI 3.
        shape: That of the whole array. None while it waits for a structural parameter.
        element: The place of the named element in the flat array.
    """

    name: str
    variables: list[Any]
    shape: tuple[int, ...] | None
    element: int | None = None

    @property
    def first(self) -> Any:
        return self.variables[0]

    @property
    def size(self) -> int:
        """How many values the name stands for."""
        return 1 if self.element is not None else math.prod(self.shape or ())

    @property
    def is_array(self) -> bool:
        return self.shape != () and self.element is None

    @property
    def is_numeric(self) -> bool:
        return self.first.type not in ("String", "Binary", "Clock")

    @property
    def is_continuous(self) -> bool:
        return self.first.type in _FLOATS and self.first.variability == "continuous"

    @property
    def is_structural(self) -> bool:
        return bool(self.first.causality == "structuralParameter")

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value that the FMU declares."""
        least, greatest = (
            getattr(self.first, side) or getattr(self.first.declaredType, side, None)
            for side in ("min", "max")
        )
        return float(least or -math.inf), float(greatest or math.inf)

    def values_of(self, given: Any) -> list[Any]:
        """`given` as the flat list that the FMU takes, if nothing is lost on the way."""
        if any(each.start is None or each.variability == "constant" for each in self.variables):
            raise ValueError(
                f"The FMU does not let {self.name!r} be set. Export it as a parameter."
            )
        if self.is_array and self.is_numeric and isinstance(given, str):
            given = given.split()
        values = np.array(given, dtype=object)
        if values.ndim and not self.is_array:
            raise ValueError(f"The FMU's {self.name!r} is one value. For a profile, see controls.")
        fits = values.size == self.size and (values.ndim < 2 or values.shape == self.shape)
        if self.shape is not None and not fits:
            raise ValueError(
                f"The FMU's {self.name!r} has {_by(self.shape)} values, not {_by(values.shape)}. "
                f"Give them all, or name each that is to change, as in '{self.name}[1]'."
            )
        return [self.converted(each) for each in values.flat]

    def converted(self, value: Any) -> Any:
        """One value in the variable's type. C would cut it to fit, and say nothing."""
        kind = self.first.type
        if kind == "String":
            return str(value)
        if kind == "Binary":
            with contextlib.suppress(TypeError, ValueError):
                return bytes.fromhex(value)
            raise self._refusal(value, "Give its bytes in hexadecimal.")
        names = {"false": 0, "true": 1} if kind == "Boolean" else self._items()
        number = _number(value, names)
        if kind == "Boolean" and number not in (0, 1):
            raise self._refusal(value, "It is true or false. Declare it a Binary.")
        if names and number not in names.values():
            listed = ", ".join(f"{name!r} ({each})" for name, each in names.items())
            raise self._refusal(value, f"Declare it a Categorical of some of {listed}.")
        if math.isnan(number):
            raise self._refusal(value, "Give a number.")
        if kind in _FLOATS:
            if _FLOATS[kind] < abs(number) < math.inf:
                raise self._refusal(value, f"That is too large for a {kind}.")
            return float(number)
        if number % 1:
            raise self._refusal(value, "Declare it an Integer.")
        whole = np.iinfo(kind.lower() if re.fullmatch(r"U?Int\d+", kind) else "int32")
        least: float = whole.min
        greatest: float = whole.max
        if self.is_structural:  # The FMU may have room for no more.
            least, greatest = max(least, self.limits[0]), min(greatest, self.limits[1])
        if not names and not least <= number <= greatest:
            raise self._refusal(value, f"Keep it from {int(least)} to {int(greatest)}.")
        return int(number)

    def _items(self) -> dict[str, int]:
        items = getattr(self.first.declaredType, "items", ())
        return {item.name: int(item.value) for item in items}

    def _refusal(self, value: Any, cure: str) -> ValueError:
        return ValueError(f"The FMU's {self.name!r} cannot be {value!r}. {cure}")


class Variables:
    """Finds names. Elements count from 1 in every version of FMI, as in Modelica."""

    def __init__(self, variables: Iterable[Any]) -> None:
        self._named = {each.name: each for each in variables}
        self._arrays: dict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
        for name, variable in self._named.items():
            if (element := _element(name)) and not variable.dimensions:
                self._arrays[element[0]][element[1]] = variable
        self.default_sizes = {
            dimension.valueReference: int(dimension.variable.start)
            for variable in self._named.values()
            for dimension in variable.dimensions
            if dimension.start is None
        }

    def __contains__(self, name: str) -> bool:
        return name in self._named

    def sizes(self, values: Iterable[tuple[str, Any]]) -> dict[int, int]:
        """The sizes of arrays that these values set."""
        found = ((self.find(name, {}), value) for name, value in values)
        return {
            each.first.valueReference: each.values_of(value)[0]
            for each, value in found
            if each.is_structural
        }

    def find(self, name: str, sizes: Sizes) -> Reference:
        if not isinstance(name, str):
            raise ValueError(f"An FMU's variables go by name, not by {name!r}.")
        if name in self._named:
            return Reference(name, [self._named[name]], _shape(self._named[name], sizes))
        if scalars := self._arrays.get(name):
            shape = tuple(len(set(axis)) for axis in zip(*scalars, strict=False))
            whole = shape if math.prod(shape) == len(scalars) else (len(scalars),)
            return Reference(name, [scalars[index] for index in sorted(scalars)], whole)
        if (element := _element(name)) and element[0] in self._named:
            return self._element(name, *element, sizes)
        raise ValueError(f"The FMU has no {name!r}. {offer(name, self._named)}")

    def _element(self, name: str, array: str, index: tuple[int, ...], sizes: Sizes) -> Reference:
        variable = self._named[array]
        if (shape := _shape(variable, sizes)) is None:
            return Reference(name, [variable], None, 0)
        try:
            place = int(np.ravel_multi_index([each - 1 for each in index], shape))
        except ValueError:
            raise ValueError(
                f"The FMU has no {name!r}: {array!r} has {_by(shape)} value(s), counted from 1."
            ) from None
        return Reference(name, [variable], shape, place)


def _element(name: str) -> tuple[str, tuple[int, ...]] | None:
    match = _ELEMENT.fullmatch(name)
    return (match[1], tuple(map(int, match[2].split(",")))) if match else None


def _shape(variable: Any, sizes: Sizes) -> tuple[int, ...] | None:
    shape = tuple(sizes.get(each.valueReference, each.start) for each in variable.dimensions)
    return None if None in shape else shape


def _by(shape: tuple[int, ...]) -> str:
    return " by ".join(map(str, shape)) or "1"


def _number(value: Any, names: Mapping[str, int]) -> Any:
    """NaN for what is none. A whole number stays one, as a float would round a large Int64."""
    if isinstance(value, Real):
        return value
    if isinstance(value, str):
        for name in value, value.lower():
            if name in names:
                return names[name]
        for kind in int, float:
            with contextlib.suppress(ValueError):
                return kind(value)
    return math.nan
