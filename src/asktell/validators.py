"""attrs validators for the options of parts, with messages that name the cure.

They are declarations too: `at.options` reads an option's type and range from its validator.
"""

import math
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

import attrs

from asktell._numbers import real
from asktell._text import brief, nearest

__all__ = ["count", "flag", "number", "one_of"]

_Validator: TypeAlias = Callable[[Any, Any, Any], None]
_Search: TypeAlias = tuple[float, float] | bool


@attrs.frozen
class _Range:
    type: str
    at_least: float
    above: float
    at_most: float
    search: _Search

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.search, bool):
            low, high = self.search
            if not (self.at_least <= low < high <= self.at_most and low > self.above):
                raise ValueError(f"search={self.search} must be (low, high) within the limits.")

    def __call__(self, _part: object, field: Any, value: Any) -> None:
        if self.type == "integer":
            if isinstance(value, bool) or not isinstance(value, Integral) or value < self.at_least:
                raise ValueError(
                    f"{field.alias} must be an integer of at least {self.at_least}, "
                    f"not {brief(value)}."
                )
        elif not (self.at_least <= real(value, field.alias) <= self.at_most and value > self.above):
            limits = {"at least": self.at_least, "above": self.above, "at most": self.at_most}
            wanted = (f"{word} {at:g}" for word, at in limits.items() if math.isfinite(at))
            raise ValueError(f"{field.alias} must be {' and '.join(wanted)}, not {brief(value)}.")


@attrs.frozen
class _Choice:
    type: str
    choices: tuple[Any, ...]
    search: bool

    def __call__(self, _part: object, field: Any, value: Any) -> None:
        if self.type == "boolean" and not isinstance(value, bool):
            raise ValueError(f"{field.alias} must be True or False, not {brief(value)}.")
        if value not in self.choices:
            offer = nearest(value, self.choices)
            raise ValueError(f"{field.alias} cannot be {brief(value)}. {offer}")


def count(at_least: int = 1, *, search: _Search = True) -> _Validator:
    """An int of at least `at_least`. `search` is as for `number`."""
    return _Range("integer", at_least, -math.inf, math.inf, search)


def number(
    *,
    at_least: float = -math.inf,
    above: float = -math.inf,
    at_most: float = math.inf,
    search: _Search = True,
) -> _Validator:
    """A finite number within the given limits.

    `search` is the range that a tuner should try, or False if it should leave the option alone.
    By default that is between the limits, or else from a quarter of the default to four times it.
    """
    return _Range("number", at_least, above, at_most, search)


def one_of(*words: str, search: bool = True) -> _Validator:
    """One of the given words."""
    return _Choice("text", words, search)


def flag(*, search: bool = True) -> _Validator:
    """True or False."""
    return _Choice("boolean", (False, True), search)
