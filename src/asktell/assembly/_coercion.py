"""Reads what is given for a slot, or for a wrapper's option, as parts."""

from collections.abc import Sequence
from typing import Any

from asktell._text import brief, nearest
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._catalogue import a_kind, catalogue
from asktell.assembly._naming import label
from asktell.assembly._registry import INTERFACES, make
from asktell.assembly._slots import SLOT_KINDS
from asktell.parts._interfaces import Operator, Part
from asktell.parts._options import checked_copy


def as_part(given: Any, kind: str) -> Any:
    """A part of this kind, such as 'operator', from a registered name or a copy of an object.

    It is how slots read what they are given, and serves a wrapper to read its options alike.
    """
    if isinstance(given, str):
        entry = catalogue().find(given, kind)
        if entry.kind != kind:
            raise ValueError(_misplaced(given, entry.kind, kind))
        return make(entry, {})
    if isinstance(given, Algorithm) and kind == "operator":
        given._check_nestable()
    if isinstance(given, INTERFACES[kind]):
        return checked_copy(given)
    for actual, interface in INTERFACES.items():
        if isinstance(given, interface):
            raise ValueError(_misplaced(label(given), actual, kind))
    cure = f"Give a registered name, at.part(name, ...) or an at.{INTERFACES[kind].__name__}."
    if isinstance(given, type) and issubclass(given, Part):
        cure = f"Make an object of the class: {given.__name__}()."
    elif hasattr(given, "build"):
        cure = "Finish it with .build()."
    raise ValueError(f"Expected {a_kind(kind)}, but got {brief(given)}. {cure}")


def as_operator(given: str | Operator) -> Operator:
    """The attrs converter for a wrapper's option that is an operator or its name."""
    operator: Operator = as_part(given, "operator")
    return operator


def as_operators(given: Sequence[str | Operator]) -> tuple[Operator, ...]:
    """The attrs converter for a wrapper's option that lists operators or their names."""
    if not isinstance(given, list | tuple) or not given:
        raise ValueError("operators must be a list of one or more operators or their names.")
    return tuple(map(as_operator, given))


def _misplaced(name: str, actual: str, kind: str) -> str:
    slots = " or ".join(
        f".{slot}()" for slot, takes in SLOT_KINDS.items() if takes == actual and slot != "repair"
    )
    return (
        f"Expected {a_kind(kind)}, but {name!r} is {a_kind(actual)}, which belongs in {slots}. "
        + nearest(name, catalogue().names([kind]))
    )
