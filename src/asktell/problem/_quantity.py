"""What variables and constraints have in common."""

from collections.abc import Mapping
from typing import Any

import attrs

from asktell._numbers import whole
from asktell._text import assignments, brief


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"A name must be text such as 'volume', not {brief(name)}.")


def as_size(size: Any) -> int | None:
    return None if size is None else whole(size, "size", 1)


def _as_condition(when: Mapping[str, Any] | None) -> dict[str, Any]:
    if when is not None and not isinstance(when, Mapping):
        raise ValueError(f"when must be a mapping such as {{'bypass': True}}, not {brief(when)}.")
    return dict(when or {})


@attrs.frozen
class Quantity:
    """Something with a name, that may count only for some choices."""

    name: str = attrs.field(validator=lambda _self, _field, name: check_name(name))
    when: dict[str, Any] = attrs.field(
        default=None, converter=_as_condition, kw_only=True, hash=False
    )
    unit: str = attrs.field(default="", kw_only=True)

    def _row(self, description: str) -> tuple[str, str]:
        """The line that stands for it in a printed problem."""
        condition = f", when {assignments(self.when)}" if self.when else ""
        return self.name, f"{description} {self.unit}".rstrip() + condition
