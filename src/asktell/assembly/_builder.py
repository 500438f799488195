"""Composes algorithms from parts."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs

from asktell._numbers import real, whole
from asktell._text import brief, nearest
from asktell.assembly._algorithm import Algorithm, outline
from asktell.assembly._catalogue import a_kind, catalogue, make
from asktell.assembly._naming import full_name, label
from asktell.assembly._registry import INTERFACES
from asktell.assembly._slips import options_go
from asktell.assembly._slots import SLOT_KINDS, Slots
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Operator,
    Part,
    Selector,
    Termination,
)
from asktell.parts._options import checked_copy, options

_Edit: TypeAlias = Callable[[str], tuple[Part, ...]]
_takes_parts = options_go("to the part, as in .select(at.part('tournament', size=3))")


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
    elif isinstance(given, Builder):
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
    slots = " or ".join(f".{slot}()" for slot, takes in SLOT_KINDS.items() if takes == actual)
    return (
        f"Expected {a_kind(kind)}, but {name!r} is {a_kind(actual)}, which belongs in {slots}. "
        + nearest(name, catalogue().names([kind]))
    )


@options_go("by name, as in at.algorithm('de', population=20)")
def algorithm(name: str, /, **options: Any) -> Algorithm:
    """The registered algorithm, with these options. Every one takes `constraints=`, a handler."""
    if not isinstance(name, str):
        raise ValueError(f"Expected the name of an algorithm, such as 'auto', not {brief(name)}.")
    entry = catalogue().find(name, "algorithm")
    handler = options.pop("constraints", None)
    its_own = handler is not None and "constraints" in inspect.signature(entry.load()).parameters
    made = make(entry, {**options, "constraints": handler} if its_own else options, ["constraints"])
    if not isinstance(made, Algorithm):
        raise ValueError(
            f"{entry.full_name!r} must return an Algorithm, as Builder.build() does, "
            f"not {brief(made)}."
        )
    if handler is None:
        default = made._slots.constraints is not None
        return Algorithm(attrs.evolve(made._slots, default_handler=default))
    return made if its_own else Builder.like(made).constraints(handler).build()


class Builder:
    """Fills the slots of the loop. It is immutable: each method returns a changed copy.

    A slot takes a registered name, `at.part(name, **options)` or an object of your own.
    """

    def __init__(self, name: str = "custom") -> None:
        if not isinstance(name, str):
            raise ValueError(f"Expected a name for the algorithm, not {brief(name)}.")
        self._slots = Slots(name)

    @staticmethod
    @options_go("by name, as in at.Builder.like('de', population=20)")
    def like(model: str | Algorithm, /, **options: Any) -> "Builder":
        """A builder that holds the parts of an algorithm, or of a named one with its options."""
        if isinstance(model, Builder):
            raise ValueError("Expected an algorithm, but got a Builder. Finish it with .build().")
        if not isinstance(model, Algorithm):
            model = algorithm(model, **options)
        elif options:
            raise ValueError("Options need a registered name. Edit an Algorithm with replace().")
        return _builder(model._slots)

    def named(self, name: str) -> "Builder":
        """Sets the name that the algorithm is printed under."""
        return _builder(attrs.evolve(self._slots, name=Builder(name)._slots.name))

    @_takes_parts
    def start(self, part: str | Operator) -> "Builder":
        """Sets the operator that fills the members known so far up to a population."""
        return self._put("start", part)

    def population(self, size: int) -> "Builder":
        """Sets the `size` of the start, which is that of the population."""
        start: Any = self._slots.start
        if isinstance(start, Algorithm):
            return self.start(Builder.like(start).population(size).build())
        if start is None or "size" not in options(start):
            raise ValueError("To set the population, first give a start that has a size option.")
        return self.start(attrs.evolve(start, size=size))

    @_takes_parts
    def select(
        self, part: str | Selector, count: int | None = None, *, share: float | None = None
    ) -> "Builder":
        """Sets who is varied: `count` members, or `share` times the population, by default 1."""
        count = None if count is None else whole(count, "count", 1)
        if share is not None and (count or (share := real(share, "share")) <= 0):
            raise ValueError(f"Give a count or a share above 0, not count={count}, share={share}.")
        return _builder(attrs.evolve(self._put("select", part)._slots, count=count, share=share))

    @_takes_parts
    def vary(self, *parts: str | Operator) -> "Builder":
        """Appends operators that turn the selected members into offspring."""
        return self._put("vary", *parts)

    @_takes_parts
    def survive(self, part: str | Selector) -> "Builder":
        """Sets who lives on, among the population and the offspring."""
        return self._put("survive", part)

    @_takes_parts
    def improve(self, *parts: str | Operator) -> "Builder":
        """Appends operators that the survivors pass through."""
        return self._put("improve", *parts)

    @_takes_parts
    def constraints(self, part: str | ConstraintHandler) -> "Builder":
        """Sets the handler. Without one, feasible beats infeasible, as in the result."""
        return self._put("constraints", part)

    @_takes_parts
    def archive(self, *parts: str | Archive) -> "Builder":
        """Appends archives, which appear in `result.archives`."""
        return self._put("archive", *parts)

    @_takes_parts
    def stop(self, *parts: str | Termination) -> "Builder":
        """Appends terminations. The first to give a reason ends the search."""
        return self._put("stop", *parts)

    def asynchronous(self, on: bool = True) -> "Builder":
        """Varies one member at a time, in as many lanes as trials are asked for.

        A free worker then always gets a trial, and the path depends on the order of the results.
        A nested algorithm keeps to whole generations.
        """
        if not isinstance(on, bool):
            raise ValueError(f"asynchronous must be True or False, not {brief(on)}.")
        return _builder(attrs.evolve(self._slots, asynchronous=on))

    def without(self, name: str) -> "Builder":
        """Removes the parts of this name."""
        return self._edit(name, lambda _slot: ())

    @_takes_parts
    def replace(self, name: str, part: str | Part) -> "Builder":
        """Puts `part` in the place of the parts of this name."""
        return self._edit(name, lambda slot: (as_part(part, SLOT_KINDS[slot]),))

    def build(self) -> Algorithm:
        """The finished algorithm."""
        slots = self._slots
        if slots.vary and slots.survive is None:
            raise ValueError(
                f"{slots.name!r} makes offspring, but does not say who lives on. "
                "Add a selector such as .survive('one-to-one') or .survive('best')."
            )
        if slots.asynchronous and not slots.vary:
            raise ValueError(
                f"{slots.name!r} has no vary operators, which are what an asynchronous search "
                "runs side by side. Add some, or drop asynchronous."
            )
        return Algorithm(slots if slots.select else attrs.evolve(slots, count=None, share=None))

    def __repr__(self) -> str:
        return "Builder of " + "\n".join(outline(self._slots))

    def _put(self, slot: str, *given: str | Part) -> "Builder":
        parts = tuple(as_part(each, SLOT_KINDS[slot]) for each in given)
        return _builder(self._slots.holding(slot, self._slots.parts(slot) + parts))

    def _edit(self, name: str, edit: _Edit) -> "Builder":
        slots = self._slots
        for slot in SLOT_KINDS:
            parts = slots.parts(slot)
            matches = [name in (label(part), full_name(part)) for part in parts]
            if any(matches):
                edited = [
                    edit(slot) if hit else (p,) for p, hit in zip(parts, matches, strict=True)
                ]
                slots = slots.holding(slot, sum(edited, ()))
        if slots is self._slots:
            names = [label(part) for _, part in slots]
            raise ValueError(f"{slots.name!r} has no part {brief(name)}. {nearest(name, names)}")
        return _builder(slots)


def _builder(slots: Slots) -> Builder:
    builder = Builder()
    builder._slots = slots
    return builder
