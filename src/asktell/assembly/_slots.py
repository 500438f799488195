"""The places in the loop that parts fill."""

from collections.abc import Iterator

import attrs

from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Operator,
    Part,
    Selector,
    Termination,
)

# The kind of part that each slot takes, in the order of the loop.
SLOT_KINDS = {
    "start": "operator",
    "select": "selector",
    "vary": "operator",
    "survive": "selector",
    "improve": "operator",
    "repair": "operator",
    "constraints": "constraint_handler",
    "archive": "archive",
    "stop": "termination",
}
SETTINGS = ("count", "share", "asynchronous", "radius", "keep_state")  # In a recipe too.
_BESIDE_THE_SEARCH = ("repair", "constraints", "archive", "stop")


@attrs.frozen
class Slots:
    name: str
    start: Operator | None = None
    select: Selector | None = None
    vary: tuple[Operator, ...] = ()
    survive: Selector | None = None
    improve: tuple[Operator, ...] = ()
    repair: tuple[Operator, ...] = ()
    constraints: ConstraintHandler | None = None
    archive: tuple[Archive, ...] = ()
    stop: tuple[Termination, ...] = ()
    count: int | None = None  # How many members `select` picks.
    share: float | None = None  # Or how many for each member of the population.
    asynchronous: bool = False
    keep_state: bool = False
    radius: float | None = None
    # The handler came with a named algorithm, and gives way to the outer one when nested.
    default_handler: bool = False
    fronts: "Slots | None" = None  # What searches in its place, if there are several objectives.

    def mates(self, population: int) -> int:
        return self.count or max(1, round((self.share or 1) * population))

    def checked(self) -> "Slots":
        """These slots as a finished algorithm has them."""
        if self.vary and self.survive is None:
            raise ValueError(
                f"{self.name!r} makes offspring, but does not say who lives on. "
                "Add a selector such as .survive('one-to-one') or .survive('best')."
            )
        return self if self.select else attrs.evolve(self, count=None, share=None)

    def holds_many(self, slot: str) -> bool:
        return isinstance(getattr(self, slot), tuple)

    def parts(self, slot: str) -> tuple[Part, ...]:
        held = getattr(self, slot)
        return held if self.holds_many(slot) else () if held is None else (held,)

    def __iter__(self) -> Iterator[tuple[str, Part]]:
        return ((slot, part) for slot in SLOT_KINDS for part in self.parts(slot))

    def holding(self, slot: str, parts: tuple[Part, ...]) -> "Slots":
        """A copy with `parts` in one slot. A slot for a single part keeps the last."""
        held = parts if self.holds_many(slot) else parts[-1] if parts else None
        changes = {slot: held, "default_handler": self.default_handler and slot != "constraints"}
        fronts = self.fronts if slot in _BESIDE_THE_SEARCH else None
        return attrs.evolve(self, fronts=fronts, **changes)  # type: ignore[arg-type]

    def for_fronts(self) -> "Slots":
        """These slots as they are for several objectives."""
        if self.fronts is None:
            return self
        settings = ("name", "asynchronous", "radius", "keep_state", "default_handler")
        kept = (*settings, *_BESIDE_THE_SEARCH)
        return attrs.evolve(self.fronts, **{name: getattr(self, name) for name in kept})
