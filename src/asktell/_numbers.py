"""Checks of the numbers that users type."""

import math
from numbers import Real

from asktell._text import brief


def real(value: object, what: str) -> float:
    """`value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{what} must be a finite number, not {brief(value)}.")
    return float(value)


def whole(value: object, what: str, at_least: int) -> int:
    """`value` as an int. A whole float such as 1e4 will do."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 or value < at_least:
        raise ValueError(
            f"{what} must be a whole number of at least {at_least}, not {brief(value)}."
        )
    return int(math.floor(value))  # noqa: RUF046 - NumPy's numbers floor to their own type
