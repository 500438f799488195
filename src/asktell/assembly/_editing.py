"""Copies of an algorithm in which parts at any depth are changed or left out."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from asktell.assembly._algorithm import Algorithm
from asktell.assembly._coercion import as_part
from asktell.assembly._naming import label
from asktell.assembly._paths import Path, inner
from asktell.assembly._registry import INTERFACES, Entry, make
from asktell.assembly._slots import SLOT_KINDS, Slots
from asktell.assembly._wrapper import Wrapper, parts_in
from asktell.parts._interfaces import Part
from asktell.parts._options import defaults, options

# Gives a part's successor, or its registered name, or None to leave it out.
Change: TypeAlias = Callable[[Part], Part | str | None]
_Successors: TypeAlias = dict[int, Part | str | None]  # By the id() of the part.
_GONE: Any = object()


def edited(slots: Slots, paths: set[Path], change: Change) -> Slots:
    successors = _successors(Algorithm(slots), paths, change)
    for slot, kind in SLOT_KINDS.items():
        if any(id(part) in successors for part in slots.parts(slot)):
            new = [successors.get(id(part), part) for part in slots.parts(slot)]
            slots = slots.holding(slot, tuple(as_part(p, kind) for p in new if p is not None))
    return slots


def with_options(part: Part, changes: Mapping[str, Any]) -> Part:
    if isinstance(part, Algorithm):
        example = f"{part.name}/{next(iter(inner(part)))}"
        raise ValueError(
            f"{part.name!r} is a nested algorithm, whose options are those of its parts. "
            f"Name one, such as {example!r}."
        )
    entry = Entry(_kind_of(part), label(part), "", False, type(part))
    changed: Part = make(entry, {**options(part), **changes})
    return changed


def _successors(holder: Part, paths: set[Path], change: Change) -> _Successors:
    successors: _Successors = {}
    for name, part in inner(holder).items():
        below = {path[1:] for path in paths if path[0] == name}
        if () in below:
            successors[id(part)] = change(part)
        elif below and isinstance(part, Algorithm):
            successors[id(part)] = Algorithm(edited(part._slots, below, change).checked())
        elif below and isinstance(part, Wrapper):
            successors[id(part)] = _rewrapped(part, _successors(part, below, change))
    return successors


def _rewrapped(wrapper: Wrapper, successors: _Successors) -> Part | None:
    """None if it is left with nothing to wrap."""
    old = options(wrapper)
    new = {name: _substituted(value, successors) for name, value in old.items()}
    if not any(parts_in(new)):
        return None
    for name, value in old.items():
        if new[name] is _GONE and defaults(wrapper).get(name) is not None:
            raise ValueError(
                f"{label(wrapper)!r} cannot do without its {name}. Replace that, or leave out "
                f"the whole of {label(wrapper)!r}."
            )
        if new[name] is _GONE:
            new[name] = None
        elif name not in wrapper.aligned and isinstance(value, list | tuple):
            kept = [_substituted(item, successors) is not _GONE for item in value]
            for other in (each for each in wrapper.aligned if old[each] and not all(kept)):
                new[other] = [item for item, keep in zip(old[other], kept, strict=True) if keep]
    return with_options(wrapper, {name: new[name] for name in new if new[name] is not old[name]})


def _substituted(value: Any, successors: _Successors) -> Any:
    """An option with other parts in it. A record that loses its only part goes with it."""
    if not any(id(part) in successors for part in parts_in(value)):
        return value
    if isinstance(value, Part):
        successor = successors[id(value)]
        return _GONE if successor is None else as_part(successor, _kind_of(value))
    if isinstance(value, Mapping):
        items = {key: _substituted(item, successors) for key, item in value.items()}
        kept = {key: item for key, item in items.items() if item is not _GONE}
        return kept if any(parts_in(kept)) else _GONE
    return [new for item in value if (new := _substituted(item, successors)) is not _GONE]


def _kind_of(part: Part) -> str:
    return next(kind for kind, interface in INTERFACES.items() if isinstance(part, interface))
