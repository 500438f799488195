"""What a part or an algorithm may be given, and where it fits, as plain data."""

import contextlib
import inspect
import math
import typing
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from asktell._text import brief, nearest
from asktell.assembly._algorithm import Algorithm, plain
from asktell.assembly._catalogue import catalogue, entries, entry
from asktell.assembly._checks import slots_for
from asktell.assembly._naming import label
from asktell.assembly._registry import INTERFACES, Entry
from asktell.parts._interfaces import Part
from asktell.parts._options import options as values_of
from asktell.validators import _Choice, _Range

_TYPES = {bool: "boolean", int: "integer", float: "number", str: "text", list: "list", dict: "map"}
_SPREAD = 4  # A range to search reaches this factor to each side of the default.
_TOLERANCE = 1e-4  # An option below it says when to stop, and not how to search.
_REQUIRED: Any = inspect.Parameter.empty


def options(name: str | Part, kind: str | None = None) -> dict[str, dict[str, Any]]:
    """The options of a registered part, algorithm or problem, as plain data by their names.

    Each has its `type`, its `default`, and whether it is `required`. Where a validator declares
    them, it also has `choices`, or a `range` whose open ends are None, with `above` if the lower
    end is excluded. One that is worth tuning has `search`: choices, or a range and its `log`.

    Args:
        name: A registered name; or a part, whose present values then stand as the defaults.
        kind: Needed only if things of several kinds have this name.
    """
    if isinstance(name, Algorithm):
        raise ValueError("A finished algorithm has no options left. Ask for those of its parts().")
    if isinstance(name, Part):
        declared = _fields(type(name))
        return {n: _option(v, declared.get(n)) for n, v in values_of(name).items()}
    factory = (found := _find(name, kind)).load()
    declared, described = _fields(factory), {}
    for each in inspect.signature(factory).parameters.values():
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            default, validator = each.default, declared.get(each.name)
            if default is attrs.NOTHING:  # It comes from a factory.
                default = getattr(_made(found), each.name, None)
            if validator is None and found.kind == "algorithm":
                validator = _literal(each.annotation) or _traced(factory, each.name, default)
            described[each.name] = option = _option(default, validator)
            option["type"] = option["type"] or _annotated(each.annotation)
    return described


def describe(name: str, kind: str | None = None) -> dict[str, Any]:
    """All that is declared of a registered name, as plain data.

    That is its `name`, `kind`, `package`, `summary` and `options`. A part also has the `slots`
    that it suits, and the `traits` that it needs, reads if they are there, and gives.
    """
    factory = (found := _find(name, kind)).load()
    text = inspect.getdoc(getattr(factory, "func", factory)) or ""
    described: dict[str, Any] = {
        **{key: getattr(found, key) for key in ("name", "kind", "package")},
        "summary": " ".join(text.partition("\n\n")[0].split()),
        "options": options(found.full_name, found.kind),
    }
    if found.kind in INTERFACES:
        part = _made(found) or factory
        traits = {key: getattr(part, f"{key}_traits") for key in ("needs", "reads", "gives")}
        described["slots"] = list(slots_for(part))
        described["traits"] = {
            k: list(v) if isinstance(v, tuple) else [] for k, v in traits.items()
        }
    return described


def _find(name: str, kind: str | None) -> Entry:
    if not isinstance(name, str):
        raise ValueError(f"Expected a registered name such as 'de', not {brief(name)}.")
    if kind is not None:
        return catalogue().find(name, kind) if kind == "part" else entry(kind, name)
    spaces = {each._namespace for each in entries() if name in (each.name, each.full_name)}
    if len(spaces) > 1:
        kinds = " or ".join(f"kind={each!r}" for each in sorted(spaces))
        raise ValueError(f"Several things are called {name!r}. Give {kinds}.")
    if not spaces:
        offer = nearest(name, [each.name for each in entries()])
        raise ValueError(f"Nothing is registered as {brief(name)}. {offer}")
    return catalogue().find(name, spaces.pop())


def _made(found: Entry) -> Any:
    with contextlib.suppress(ValueError):  # It has options that are required.
        return found.create()
    return None


def _fields(factory: Any) -> dict[str, Any]:
    fields = attrs.fields(factory) if isinstance(factory, type) and attrs.has(factory) else ()
    return {field.alias: next(_ours(field.validator), None) for field in fields if field.init}


def _ours(validator: Any) -> Iterator[_Range | _Choice]:
    """Looks inside attrs' `optional` and `and_`."""
    if isinstance(validator, _Range | _Choice):
        yield validator
    elif validator is not None:
        for each in getattr(validator, "_validators", [getattr(validator, "validator", None)]):
            yield from _ours(each)


def _literal(annotation: Any) -> _Choice | None:
    is_literal = typing.get_origin(annotation) is typing.Literal
    return _Choice("text", typing.get_args(annotation), True) if is_literal else None


def _annotated(annotation: Any) -> str | None:
    for kind in typing.get_args(annotation) or [annotation]:
        if isinstance(kind, type) and (
            name := "part" if issubclass(kind, Part) else _TYPES.get(kind)
        ):
            return name
    return None


class _Marked:
    """A value that can be followed into the part that checks it."""


def _traced(recipe: Callable[..., Any], name: str, default: Any) -> _Range | _Choice | None:
    """The validator of the part to which an algorithm passes this option on."""
    if isinstance(default, bool):
        return _Choice("boolean", (False, True), name != "asynchronous")
    for value in [0.5, 8] if default is None else [default]:
        with contextlib.suppress(TypeError, ValueError):
            marked = type("Marked", (_Marked, type(value)), {})(value)
            for part in recipe(**{name: marked}).parts().values():
                held = {} if isinstance(part, Algorithm) else values_of(part)
                for option in (each for each in held if isinstance(held[each], _Marked)):
                    validator: _Range | _Choice | None = _fields(type(part)).get(option)
                    return validator
    return None


def _option(default: Any, validator: _Range | _Choice | None) -> dict[str, Any]:
    value = None if default is _REQUIRED else plain(default)
    kind = "part" if isinstance(default, Part) else _TYPES.get(type(value))
    if value is not None and kind is None:
        value = label(default) if isinstance(default, Part) else brief(default)
    option = {"type": kind, "default": value, "required": default is _REQUIRED}
    if isinstance(validator, _Choice):
        option |= {"type": validator.type, "choices": list(validator.choices)}
        return option | ({"search": list(validator.choices)} if validator.search else {})
    if validator is None:
        return option
    ends = max(validator.at_least, validator.above), validator.at_most
    option |= {"type": validator.type, "range": [e if math.isfinite(e) else None for e in ends]}
    if validator.above >= validator.at_least and math.isfinite(validator.above):
        option["above"] = True
    if search := _worth_searching(validator, value):
        option |= {"search": search, "log": search[0] > 0 and search[1] >= 10 * search[0]}
    return option


def _worth_searching(validator: _Range, default: float | None) -> list[float] | None:
    low, high = max(validator.at_least, validator.above), validator.at_most
    if not isinstance(validator.search, bool):
        low, high = validator.search
    elif not validator.search or 0 < (default or 0) < _TOLERANCE:
        return None
    elif math.isfinite(high - low) and (not default or abs(default) > (high - low) / 50):
        if low == validator.above:
            low += min((high - low) / 20, (default - low) / _SPREAD if default else math.inf)
    elif default and default > 0 and default > low - 1:
        low = max(default / _SPREAD, validator.at_least, low + (default - low) / _SPREAD**2)
        high = min(default * _SPREAD, high)
    else:
        return None
    if default is not None:
        low, high = min(low, default), max(high, default)
    return [round(low), round(high)] if validator.type == "integer" else [float(low), float(high)]
