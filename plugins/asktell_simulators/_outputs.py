"""Reads a program's outputs from what it left in its folder."""

import collections
import contextlib
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell.system import convert, is_unit, read_number
from asktell_simulators._options import inside, offer, pattern, table
from asktell_simulators._printed import Doubt, Unread, printed
from asktell_simulators._summaries import RULES, TIME_KEYS, Summary, summary_of
from asktell_simulators._tables import Column, Layout, summarise
from asktell_simulators._text import lines
from asktell_simulators._trajectories import Failed, check_reached
from asktell_simulators._values import OtherUnit, unit_after, value

_KINDS = ("key", "regex", *RULES)
_OF_TABLES = (*TIME_KEYS, "widths", "skip")


@attrs.frozen
class Source:
    """Where one output is found: at a "key", by a "regex" or in a "table"."""

    file: str
    way: str
    what: Any  # For a table, a `Summary`.
    layout: Layout = attrs.Factory(Layout)
    unit: str | None = None  # With None, it is the one that the problem declares.


class Outputs(dict[str, Any]):
    """`printed_units` has the unit of each that was taken as written, since none is declared."""

    def __init__(self) -> None:
        self.printed_units: dict[str, str] = {}


def sources_of(outputs: Mapping[str, Any], default_file: str) -> dict[str, Source]:
    return {name: _source(name, given, default_file) for name, given in outputs.items()}


def _source(name: str, given: Any, default_file: str) -> Source:
    rule = table(given, f"Output {name!r}")
    for key in rule:
        if key not in (keys := ("file", "unit", *_KINDS, *_OF_TABLES)):
            raise ValueError(f"Output {name!r} has no rule {key!r}. {offer(key, keys)}")
    file = inside(rule.pop("file", default_file), f"The file of output {name!r}")
    if not isinstance(unit := rule.pop("unit", None), str | None):
        raise ValueError(f"The unit of output {name!r} must be text such as 'A', not {unit!r}.")
    if len(kinds := [key for key in rule if key in _KINDS]) > 1:
        raise ValueError(f"Output {name!r} has the rules {' and '.join(kinds)}. Keep one.")
    if rule.keys() - {"key", "regex"}:
        layout = _layout(name, rule.pop("widths", None), rule.pop("skip", None))
        summary = summary_of(name, rule)
        check_column(summary.quantity, f"The column of output {name!r}")
        return Source(file, "table", summary, layout, unit)
    [(way, what)] = (rule or {"key": name}).items()
    if way == "regex":
        pattern(what, f"The regex of output {name!r}")
    elif not isinstance(what, str):
        raise ValueError(f"The key of output {name!r} must be text, not {what!r}.")
    return Source(file, way, what, unit=unit)


def _layout(name: str, widths: Any, skip: Any) -> Layout:
    if skip is not None:
        pattern(skip, f"skip of output {name!r}")
    if widths is None:
        return Layout(None, skip)
    listed = isinstance(widths, list | tuple) and len(widths) > 0
    if not listed or not all(type(each) is int and each > 0 for each in widths):
        raise ValueError(f"widths of output {name!r} must be a list such as [8, 12]: {widths!r}.")
    return Layout(tuple(widths), skip)


def check_column(column: Any, option: str) -> None:
    if not (isinstance(column, str) and column) and not (type(column) is int and column >= 1):
        raise ValueError(f"{option} must be a name or a number from 1, not {column!r}.")


@attrs.frozen
class Reader:
    """Finds each of `sources`, and all else that is printed in `results`."""

    sources: dict[str, Source]
    results: str
    time: Column
    decimal: str | None

    @property
    def files(self) -> set[str]:
        return {source.file for source in self.sources.values()} | {self.results}

    def read(
        self, folder: Path, final_time: float | None, units: Mapping[str, str] | None = None
    ) -> Outputs:
        """`units` are those that the problem declares for its outputs."""
        units = units or {}
        sources = {
            name: attrs.evolve(each, unit=units.get(name, "")) if each.unit is None else each
            for name, each in self.sources.items()
        }
        clocks = [] if final_time is None else self._clocks(sources)

        outputs = Outputs()
        undeclared = {name for name, each in self.sources.items() if each.unit is None}
        in_headers: dict[Source, str] = {}

        def note_unit(name: Any, found: Any, unit: str = "") -> None:
            if not units.get(name) and (name in undeclared or name not in sources):
                unit = unit_after(found, self.decimal) if isinstance(found, str) else unit
                outputs.printed_units |= {name: unit} if is_unit(unit) else {}

        @functools.cache  # One pass over a file serves all its outputs.
        def scan(*where: Any) -> dict[Any, Any]:
            here = [s for s in (*clocks, *sources.values()) if (s.file, s.way, s.layout) == where]
            return self._scan(folder / where[0], where[1], here, list(units), in_headers)

        def numbers(name: object, source: Source) -> Any:
            found = _pick(scan(source.file, source.way, source.layout), source, name)
            note_unit(name, found, in_headers.get(source, ""))
            return _checked(name, self._value(name, found, source), source.file, self.decimal)

        if not sources or (folder / self.results).is_file():
            for name, found in scan(self.results, "key", Layout()).items():
                if name not in sources and (isinstance(found, Unread) or name in units):
                    note_unit(name, found)
                    found = self._value(
                        name, found, Source(self.results, "", "", unit=units.get(name))
                    )
                outputs[name] = str(found) if isinstance(found, Doubt) else found
        for clock in clocks:
            check_reached(np.ravel(numbers(self.time, clock))[-1], final_time or 0)
        outputs |= {name: numbers(name, source) for name, source in sources.items()}
        if not outputs:
            raise Failed(f"gave no outputs\n{self.results} has no JSON object or name = value.")
        return outputs

    def _clocks(self, sources: dict[str, Source]) -> list[Source]:
        """Where the time that was reached is found: an output, else each table, else a key."""
        if self.time in sources:
            return [sources[str(self.time)]]
        tables = dict.fromkeys((s.file, s.layout) for s in sources.values() if s.way == "table")
        ends = [Source(file, "table", Summary("last", self.time), form) for file, form in tables]
        return ends or [Source(self.results, "key", str(self.time))]

    def _scan(
        self, path: Path, way: str, sources: list[Source], names: list[str], units: dict[Any, str]
    ) -> dict[Any, Any]:
        """What is printed by its name, or else the value of each source. It fills in `units`."""
        if way == "key":
            keys = [each.what for each in sources]
            return printed(lines(path), [*names, *keys, *(key.split(".")[0] for key in keys)])
        if way == "table":
            rules = {each: (each.what, each.unit or "") for each in sources}
            return summarise(path, sources[0].layout, rules, self.time, self.decimal, units)
        patterns = {each: re.compile(each.what) for each in sources}
        found = {}
        for line in lines(path):
            for source, regex in patterns.items():
                for match in collections.deque(regex.finditer(line.rstrip("\n")), maxlen=1):
                    found[source] = " ".join(match.groups("")) if regex.groups else match[0]
        return found

    def _value(self, name: object, found: Any, source: Source) -> Any:
        """With texts read as numbers in the source's unit, where they are such."""
        unit = source.unit or ""

        def read(item: Any) -> Any:
            is_text = isinstance(item, str) and not isinstance(item, Doubt)
            return value(item, self.decimal, unit) if is_text else item

        # A key may carry the unit, as in `current (mA) = 950`.
        in_key = source.way == "key" and re.fullmatch(r".+[(\[](.+)[)\]]", source.what)
        if unit and in_key and isinstance(found, str) and found.strip():
            with contextlib.suppress(ValueError, TypeError):
                return convert(value(found, self.decimal, in_key[1]), in_key[1], unit)
        try:
            return list(map(read, found)) if isinstance(found, list) else read(found)
        except OtherUnit as other:
            raise Failed(
                f"{name} is in another unit\nIt is {str(found).strip()!r:.80} in {source.file}, "
                f"and {str(other)!r} does not convert to {unit!r}. Print it in {unit!r}, or "
                "declare the unit that is printed. To take the number as it is, give it "
                'unit = "" under outputs.'
            ) from None


def _checked(name: object, found: Any, file: str, decimal: str | None) -> Any:
    if isinstance(found, Doubt):
        raise Failed(
            f"{name} may have two values\nAfter its own line, {file} has {found!r}. "
            "Give that output a regex under outputs, to say which counts."
        )
    if not is_numeric(found):
        cure = " Print a plain number, or declare the unit that follows it."
        if not decimal and read_number(str(found), ",") is not None:
            cure = ' If its comma is a decimal mark, set decimal = ",".'
        raise Failed(f"{name} is not a number\nIt is {found!r:.80} in {file}.{cure}")
    if np.isnan(found).any():
        raise Failed(f"{name} is NaN")
    return found


def _pick(values: Any, source: Source, name: object) -> Any:
    if source.way != "key":
        if source not in values:
            raise Failed(f"gave no {name}\nNothing in {source.file} matches {source.what!r}.")
        return values[source]
    for step in [source.what] if source.what in values else source.what.split("."):
        if isinstance(values, list):
            values = {str(index): each for index, each in enumerate(values)}
        if not isinstance(values, dict) or step not in values:
            known = isinstance(values, dict) and values
            hint = offer(step, values) if known else "No valid JSON or name = value is there."
            raise Failed(
                f"gave no {name}\n{source.file} has no {source.what!r}. {hint}\n"
                "To read a line of another form, give that output a regex under outputs."
            )
        values = values[step]
    return values


def is_numeric(found: Any) -> bool:
    try:
        return np.asarray(found).dtype.kind in "biuf" and np.size(found) > 0
    except ValueError:  # Ragged lists.
        return False
