"""attrs validators for the options of parts, with messages that name the cure."""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

from asktell._numbers import real
from asktell._text import brief, nearest

__all__ = ["count", "flag", "number", "one_of"]

_Validator: TypeAlias = Callable[[Any, Any, Any], None]


def count(at_least: int = 1) -> _Validator:
    """An int of at least `at_least`."""

    def check(_part: object, field: Any, value: Any) -> None:
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
            raise ValueError(
                f"{field.alias} must be an integer of at least {at_least}, not {brief(value)}."
            )

    return check


def number(
    *, at_least: float = -math.inf, above: float = -math.inf, at_most: float = math.inf
) -> _Validator:
    """A finite number within the given limits."""
    limits = {"at least": at_least, "above": above, "at most": at_most}
    wanted = " and ".join(f"{word} {at:g}" for word, at in limits.items() if math.isfinite(at))

    def check(_part: object, field: Any, value: Any) -> None:
        if not (at_least <= real(value, field.alias) <= at_most and value > above):
            raise ValueError(f"{field.alias} must be {wanted}, not {brief(value)}.")

    return check


def one_of(*words: str) -> _Validator:
    """One of the given words."""

    def check(_part: object, field: Any, value: Any) -> None:
        if value not in words:
            raise ValueError(f"{field.alias} cannot be {brief(value)}. {nearest(value, words)}")

    return check


def flag() -> _Validator:
    """True or False."""

    def check(_part: object, field: Any, value: Any) -> None:
        if not isinstance(value, bool):
            raise ValueError(f"{field.alias} must be True or False, not {brief(value)}.")

    return check
