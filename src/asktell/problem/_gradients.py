"""Checks the derivatives that a simulator gives beside its outputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell._text import brief, nearest
from asktell._types import Array

GRADIENTS = "gradients"  # Their name in an outcome, and among a trial's undeclared outputs.


def read_gradients(
    given: Any, sizes: Mapping[str, int], width: int, rows: tuple[int, ...]
) -> dict[str, Array]:
    """An array for each output, with the axes `rows`, the output's numbers and `width`.

    Raises `ValueError` if `given` is no mapping of outputs, whose `sizes` these are, to such.
    """
    if not isinstance(given, Mapping):
        example = next(iter(sizes))
        raise ValueError(
            f"gradients must be a mapping, as {{{example!r}: array}}, not {brief(given)}."
        )
    read = {}
    for name, gradient in given.items():
        if name not in sizes:
            raise ValueError(
                f"There is a gradient of {name!r}, but no such output. {nearest(name, sizes)}"
            )
        if gradient is not None:
            read[name] = _array(name, gradient, (*rows, sizes[name], width))
    return read


def _array(name: str, gradient: Any, shape: tuple[int, ...]) -> Array:
    try:
        numbers = np.array(gradient.toarray() if hasattr(gradient, "toarray") else gradient, float)
    except (TypeError, ValueError):
        raise ValueError(
            f"The gradient of {name!r} must be numbers, not {brief(gradient)}."
        ) from None
    if [n for n in numbers.shape if n != 1] != [n for n in shape if n != 1]:
        expected = shape if shape[-2] > 1 else shape[:-2] + shape[-1:]
        raise ValueError(
            f"The gradient of {name!r} has the shape {numbers.shape}, not {expected}. Its last "
            "axis is like trial.x: put NaN for a column that has no derivative."
        )
    return numbers.reshape(shape if shape[-2] > 1 else shape[:-2] + shape[-1:])
