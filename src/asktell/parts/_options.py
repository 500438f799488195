"""A part's options, and fresh copies made from them."""

import copy
from typing import Any

from asktell.parts._interfaces import Part


def _fields(part: Part) -> tuple[Any, ...] | None:
    # attrs.fields would also accept a plain subclass, whose own __init__ we know nothing about.
    return vars(type(part)).get("__attrs_attrs__")


def options(part: Part) -> dict[str, Any]:
    if (fields := _fields(part)) is None:
        return {name: value for name, value in vars(part).items() if not name.startswith("_")}
    return {field.alias: getattr(part, field.name) for field in fields if field.init}


def defaults(part: Part) -> dict[str, Any]:
    return {field.alias: field.default for field in _fields(part) or ()}


def fresh(value: Any) -> Any:
    """A copy that shares nothing with `value`, in which every part has its state reset."""
    kind: Any = type(value)
    if isinstance(value, Part) and _fields(value) is not None:
        return kind(**fresh(options(value)))
    if kind in (list, tuple):
        return kind(map(fresh, value))
    if kind is dict:
        return {key: fresh(item) for key, item in value.items()}
    return copy.deepcopy(value)


def checked_copy(part: Part) -> Any:
    """A fresh part, unless a converter changes an option each time that it is copied."""
    twin = fresh(part)
    for field in _fields(part) or ():
        if field.init and field.converter:
            was, now = getattr(part, field.name), getattr(twin, field.name)
            if isinstance(was, int | float | str) and was == was and was != now:
                raise ValueError(
                    f"A part is copied by passing its options to __init__ again, which turns "
                    f"{field.alias} of {type(part).__name__} from {was!r} into {now!r}. Make the "
                    "converter leave its own result alone, or convert in setup."
                )
    return twin
