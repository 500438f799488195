"""Composes algorithms from parts."""

import inspect
from typing import Any

import attrs

from asktell._numbers import real, whole
from asktell._text import brief
from asktell.assembly._algorithm import Algorithm, outline
from asktell.assembly._catalogue import catalogue
from asktell.assembly._checks import check
from asktell.assembly._coercion import as_part
from asktell.assembly._editing import Change, edited, with_options
from asktell.assembly._hints import options_go
from asktell.assembly._paths import find, walk
from asktell.assembly._registry import make
from asktell.assembly._slots import SLOT_KINDS, Slots
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Operator,
    Part,
    Selector,
    Termination,
)
from asktell.parts._options import options

_takes_parts = options_go("to the part, as in .select(at.part('tournament', size=3))")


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
            raise ValueError("Options need a registered name. Edit an Algorithm with set().")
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
    def repair(self, *parts: str | Operator) -> "Builder":
        """Appends variations that every position passes through just before it is evaluated.

        That includes the start's, and those of local searches and nested algorithms. A member
        keeps its repaired position. `x0` and added points are taken as they are.
        """
        return self._put("repair", *parts)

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

    def fronts(self, model: str | Algorithm) -> "Builder":
        """Has another algorithm search in its place on a problem with several objectives.

        The repairs, handler, archives and stops stay this one's. Call it last: a change to any
        other slot undoes it, since that change would have no effect on such a problem.
        """
        other = Builder.like(model).build()._slots.for_fronts()
        search = attrs.evolve(other, archive=(), stop=(), constraints=None, default_handler=False)
        return _builder(attrs.evolve(self._slots, fronts=search))

    def asynchronous(self, on: bool = True) -> "Builder":
        """Has a trial ready for every free worker. The path then depends on the order of results.

        Members are varied one at a time, in as many tasks as trials are asked for. An algorithm
        with no vary operators needs one that fills idle workers itself, such as `interleave`.
        A nested algorithm keeps to whole generations.
        """
        if not isinstance(on, bool):
            raise ValueError(f"asynchronous must be True or False, not {brief(on)}.")
        return _builder(attrs.evolve(self._slots, asynchronous=on))

    def radius(self, share: float | None) -> "Builder":
        """Sets how far from `x0` the search begins, as a share of each variable's range.

        The first population lies within that, and the first steps are no longer. The search may
        leave it, and a restart looks everywhere. Without `x0` it has no effect.
        """
        if share is not None and not 0 < (share := real(share, "radius")) <= 1:
            raise ValueError(
                f"radius is a share of each variable's range, so give a number above 0 and at "
                f"most 1, not {share:g}."
            )
        return _builder(attrs.evolve(self._slots, radius=share))

    def keep_state(self, on: bool = True) -> "Builder":
        """Has it go on where it stopped each time that it is called, when it is nested.

        It keeps its population and what its parts have learned, and takes in those of the given
        members that are better than its own. Its terminations begin anew with each call.
        """
        if not isinstance(on, bool):
            raise ValueError(f"keep_state must be True or False, not {brief(on)}.")
        return _builder(attrs.evolve(self._slots, keep_state=on))

    def without(self, name: str) -> "Builder":
        """Removes the parts of this name, and any wrapper that is left with nothing to wrap.

        Here and in `replace` and `set`, a name that stands directly in a slot means that part.
        Any other means all parts of that name inside wrappers and nested algorithms. To pick
        one, give its path as `history.path` has it, or the end of that: 'jde/de-mutation'.
        """
        return self._edit(name, lambda _old: None)

    @_takes_parts
    def replace(self, name: str, part: str | Part) -> "Builder":
        """Puts `part` in the place of the parts of this name."""
        if part is None:
            raise ValueError(f"Expected a part. To remove one, use .without({brief(name)}).")
        return self._edit(name, lambda _old: part)

    @options_go("by name, as in .set('tournament', size=3)")
    def set(self, name: str, /, **options: Any) -> "Builder":
        """Changes options of the parts of this name."""
        return self._edit(name, lambda old: with_options(old, options))

    def build(self) -> Algorithm:
        """The finished algorithm. What cannot work on any problem is refused."""
        built = Algorithm(self._slots.checked())
        check(built)
        if self._slots.asynchronous and not self._slots.vary:  # noqa: SIM102
            if not any(getattr(parts[-1], "fills_workers", False) for _, parts in walk(built)):
                raise ValueError(
                    f"{built.name!r} has no vary operators, which are what an asynchronous search "
                    "runs side by side. Add some, or drop asynchronous."
                )
        return built

    def __repr__(self) -> str:
        return "Builder of " + "\n".join(outline(self._slots))

    def _put(self, slot: str, *given: str | Part) -> "Builder":
        parts = tuple(as_part(each, SLOT_KINDS[slot]) for each in given)
        return _builder(self._slots.holding(slot, self._slots.parts(slot) + parts))

    def _edit(self, name: str, change: Change) -> "Builder":
        return _builder(edited(self._slots, find(Algorithm(self._slots), name), change))


def _builder(slots: Slots) -> Builder:
    builder = Builder()
    builder._slots = slots
    return builder
