"""A finished composition of parts."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell._text import brief, table
from asktell.assembly._naming import full_name, label
from asktell.assembly._nesting import NestedLoop
from asktell.assembly._slots import SETTINGS, SLOT_KINDS, Slots
from asktell.assembly._wrapper import parts_in
from asktell.parts._interfaces import Operator, Part
from asktell.parts._options import defaults, options
from asktell.parts._population import Population
from asktell.parts._run import Run
from asktell.parts._search import Search

RECIPE_FORMAT = 1

_WIDTH = 80  # Of one part in an outline.


class Algorithm(Operator):
    """Parts in the slots of the loop. It is a value, made by a `Builder` or by `at.algorithm`.

    It is also an operator, so one that has a `stop` can be nested in another.
    """

    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self._label = slots.name
        self._kept: NestedLoop | None = None  # Only in the copy that a run works on.
        self._has_worked = False

    @property
    def name(self) -> str:
        return self._slots.name

    def parts(self) -> dict[str, Part]:
        """Every part at any depth, by the path that the builder and the history know it by."""
        from asktell.assembly._paths import walk  # That builds on this module.

        return {"/".join(path): parts[-1] for path, parts in walk(self)}

    def recipe(self) -> dict[str, Any]:
        """Plain data, fit for JSON or TOML, from which `from_recipe` makes this algorithm."""

        def refuse(value: object) -> None:
            raise ValueError(
                f"{self.name!r} has no recipe, as the option {brief(value)} is not plain data. "
                "Use numbers, text, lists, mappings and parts."
            )

        return {"format": RECIPE_FORMAT, **json.loads(json.dumps(self._data(), default=refuse))}

    @staticmethod
    def from_recipe(recipe: Mapping[str, Any]) -> "Algorithm":
        """Reads a recipe. It can name registered parts only, so it brings in no code."""
        from asktell.assembly._recipe import read_recipe  # That builds on this module.

        return read_recipe(recipe)

    def setup(self, run: Run) -> None:
        self._check_nestable()
        NestedLoop(self._slots, run)

    def apply(self, members: Population, run: Run) -> Search[Population]:
        found = yield from self._search(members, run)
        # As a start, it decides the size of the population.
        return run.merge(members, found) if len(members) and len(run.population) else found

    def search(self, members: Population, run: Run) -> Search[Population]:
        """Runs nested, from `members` to its stop, and returns its whole last population."""
        return run._within(run._origin_of(self), self._search(members, run))

    def _search(self, members: Population, run: Run) -> Search[Population]:
        self._check_nestable()
        loop = self._kept
        if loop is None or loop.busy or loop._run._outer is not run:
            loop = NestedLoop(self._slots, run)
            if self._slots.keep_state and not (self._kept and self._kept.busy):
                self._kept = loop
        starts = not len(run.population)
        found = yield from loop.call(members)
        if loop.only_started and not (starts or self._has_worked or self._slots.keep_state):
            run.warn(
                f"Its stop comes as soon as its start has made {len(found):,} members, so it only "
                "samples at random. Stop it later, give it a smaller population, or have it go "
                "on from call to call with Builder.keep_state()."
            )
        self._has_worked |= not loop.only_started
        return found

    def _check_nestable(self) -> None:
        if not self._slots.stop:
            raise ValueError(
                f"The nested algorithm {self.name!r} needs a stop, or it would never hand back. "
                "Add one: at.Builder.like(algorithm).stop(at.part('evaluations', share=0.2))."
            )

    def _data(self) -> dict[str, Any]:
        slots = self._slots
        data: dict[str, Any] = {"name": slots.name}
        for slot in SLOT_KINDS:
            if parts := plain(slots.parts(slot)):
                default = slot == "constraints" and slots.default_handler
                key = "default_constraints" if default else slot
                data[key] = parts if slots.holds_many(slot) else parts[0]
        if slots.fronts:
            data["fronts"] = Algorithm(slots.fronts)._data()
        settings = {name: getattr(slots, name) for name in SETTINGS}
        return data | {key: value for key, value in settings.items() if value}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algorithm) and self._data() == other._data()

    def __hash__(self) -> int:
        return hash(self.name)

    def __deepcopy__(self, _memo: object) -> "Algorithm":
        return Algorithm(self._slots)  # A new object, so that a path tells two copies apart.

    def __reduce_ex__(self, _protocol: object) -> Any:
        return Algorithm, (self._slots,)

    def __repr__(self) -> str:
        return "\n".join(outline(self._slots))


def plain(value: Any) -> Any:
    if isinstance(value, Algorithm):
        return {"algorithm": value._data()}
    if isinstance(value, Part):
        # TOML has no null, so an option that is unset is left out.
        unset = {name for name, default in defaults(value).items() if default is None}
        given = {n: v for n, v in options(value).items() if v is not None or n not in unset}
        return {"part": full_name(value), **({"options": plain(given)} if given else {})}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def outline(slots: Slots) -> list[str]:
    """The parts slot by slot, with nested algorithms indented below their place."""
    rows: list[tuple[str, str]] = []
    last = None
    for slot, part in slots:
        text, *below = _lines(part)
        if slot == "select" and slots.count:
            text += f", {slots.count} at a time"
        if slot == "select" and slots.share:
            text += f", {slots.share:g} times the population"
        rows.append(("" if slot == last else slot, text))
        rows += [("", line) for line in below]
        last = slot
    if slots.fronts:
        rows.append(("fronts", slots.fronts.name))
    title = slots.name + ", asynchronous" * slots.asynchronous
    title += f", from within {slots.radius:g} of x0" if slots.radius else ""
    title += ", keeping its state" * slots.keep_state
    return [title, *table(rows, most=len(rows))]


def _lines(value: Any) -> list[str]:
    """A part on one line, or if that is too long, with each part that it holds on a further one."""
    nested: list[Algorithm] = []
    text = _describe(value, nested)
    holds = isinstance(value, Part | Mapping) and any(parts_in(value))
    short = len(text) <= _WIDTH and len(nested) < 2 and not isinstance(value, Mapping)
    if short or not holds or isinstance(value, Algorithm):
        return [text, *(line for inner in nested for line in outline(inner._slots)[1:])]
    given = value if isinstance(value, Mapping) else options(value)
    held = {name: each for name, each in given.items() if any(parts_in(each))}
    rest = ", ".join(f"{n}={brief(v)}" for n, v in given.items() if n not in held and v is not None)
    if isinstance(value, Mapping):  # A part with its settings, such as a search with its share.
        first, *below = (line for each in held.values() for line in _lines(each))
        return [f"{first} with {rest}" if rest else first, *below]
    lines = [label(value) + (f"({rest})" if rest else "")]
    for name, each in held.items():
        for item in each if isinstance(each, list | tuple) else [each]:
            first, *below = _lines(item)
            lines += [f"  {name}: {first}", *(f"  {line}" for line in below)]
    return lines


def _describe(value: Any, nested: list[Algorithm]) -> str:
    if isinstance(value, Algorithm):
        nested.append(value)
        return value.name + ", keeping its state" * value._slots.keep_state
    if isinstance(value, Part):
        given = [f"{n}={_describe(v, nested)}" for n, v in options(value).items() if v is not None]
        return label(value) + (f"({', '.join(given)})" if given else "")
    if isinstance(value, list | tuple):
        return f"[{', '.join(_describe(item, nested) for item in value)}]"
    if isinstance(value, Mapping) and any(parts_in(value)):
        return f"{{{', '.join(f'{key}={_describe(item, nested)}' for key, item in value.items())}}}"
    return brief(value)
