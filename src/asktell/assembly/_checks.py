"""Which slots a part suits, and the compositions that cannot work."""

import inspect
from typing import Any

from asktell._text import listing
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._naming import label
from asktell.assembly._registry import INTERFACES
from asktell.assembly._slots import SLOT_KINDS
from asktell.assembly._wrapper import Wrapper
from asktell.parts._interfaces import Operator, Part, Variation, needs_members


def slots_for(part: Any) -> tuple[str, ...]:
    """Those that a part or its class declares, or else those that its kind suggests."""
    cls: Any = part if isinstance(part, type) else type(part)
    if cls.suits_slots:
        return tuple(cls.suits_slots)
    if issubclass(cls, Variation):
        return ("start", "vary") if _has_size(cls) else ("vary",)
    if issubclass(cls, Operator) and not issubclass(cls, Wrapper | Algorithm):
        return ("start",) if _has_size(cls) else ("vary", "improve")
    kinds = [kind for kind, interface in INTERFACES.items() if issubclass(cls, interface)]
    return tuple(slot for slot, kind in SLOT_KINDS.items() if kind in kinds and slot != "repair")


def check(algorithm: Algorithm) -> None:
    """Refuses what no problem can make work, with the name of the part at fault."""
    slots = algorithm._slots
    for part in slots.repair:
        if not isinstance(part, Variation):
            raise ValueError(
                f"{label(part)!r} cannot repair, as only an at.Variation moves points without "
                "evaluating them. Put it in .improve()."
            )
    _check_traits(algorithm)
    if not slots.stop:  # With one it may be nested, and be given members.
        check_start(algorithm)


def check_start(algorithm: Algorithm) -> None:
    start = algorithm._slots.start
    if start is not None and (culprit := _only_varies(start)):
        raise ValueError(
            f"{label(culprit)!r} cannot start {algorithm.name!r}, as it works on members and makes "
            "none. Begin with .start('latin-hypercube'), and put it in .vary() or .improve()."
        )


def _check_traits(algorithm: Algorithm) -> None:
    """A nested algorithm has traits of its own, and was checked when it was built."""
    parts = [each for _, part in algorithm._slots for each in _with_wrapped(part)]
    given = {trait for part in parts for trait in part.gives_traits}
    for part in parts:
        if lacking := [trait for trait in part.needs_traits if trait not in given]:
            raise ValueError(
                f"{label(part)!r} needs the trait {listing(lacking)}, which no part of "
                f"{algorithm.name!r} gives. Put one before it that has it in its gives_traits."
            )


def _only_varies(part: Part) -> Part | None:
    """The variation that stands where a population must be made, if that is all there is."""
    if isinstance(part, Algorithm):
        return None if part._slots.start is None else _only_varies(part._slots.start)
    if isinstance(part, Variation):
        return part if needs_members(part) else None
    if isinstance(part, Wrapper) and part.passes_members_on:
        held = [_only_varies(each) for each in part.inner().values()]
        return held[0] if held and all(held) else None
    return None


def _has_size(cls: type) -> bool:
    """Starts, and they alone, have the option that `Builder.population` sets."""
    return "size" in inspect.signature(cls).parameters


def _with_wrapped(part: Part) -> list[Part]:
    held = part.inner().values() if isinstance(part, Wrapper) else ()
    return [part, *(each for inner in held for each in _with_wrapped(inner))]
