"""Reads a program's outputs from what it left in its folder."""

import collections
import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell_simulators._options import inside, offer, pattern, table
from asktell_simulators._printed import printed, value
from asktell_simulators._summaries import Summary
from asktell_simulators._tables import Column, summarise
from asktell_simulators._text import lines, not_a_number
from asktell_simulators._trajectories import Failed, check_reached

SUMMARIES = ("last", "least", "greatest", "integral", "all")

_KINDS = ("key", "regex", *SUMMARIES)


@attrs.frozen
class Source:
    """Where one output is found."""

    file: str
    kind: str
    what: Any

    @property
    def way(self) -> str:
        """How the file is gone through."""
        return "table" if self.kind in SUMMARIES else self.kind


def sources_of(outputs: Mapping[str, Any], default_file: str) -> dict[str, Source]:
    sources = {}
    for name, given in outputs.items():
        rule = table(given, f"Output {name!r}")
        file = inside(rule.pop("file", default_file), f"The file of output {name!r}")
        for kind in rule:
            if kind not in _KINDS:
                hint = offer(kind, ["file", *_KINDS])
                raise ValueError(f"Output {name!r} has no rule {kind!r}. {hint}")
        if len(rule) > 1:
            raise ValueError(f"Output {name!r} has the rules {' and '.join(rule)}. Keep one.")
        [(kind, what)] = (rule or {"key": name}).items()
        if kind in SUMMARIES:
            check_column(what, f"The column of output {name!r}")
        elif kind == "regex":
            pattern(what, f"The regex of output {name!r}")
        elif not isinstance(what, str):
            raise ValueError(f"The key of output {name!r} must be text, not {what!r}.")
        sources[name] = Source(file, kind, what)
    return sources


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

    def read(self, folder: Path, final_time: float | None) -> dict[str, Any]:
        clocks = [] if final_time is None else self._clocks()

        @functools.cache  # One pass over a file serves all its outputs.
        def scan(file: str, way: str) -> dict[Any, Any]:
            wanted = [*clocks, *self.sources.values()]
            here = [each for each in wanted if (each.file, each.way) == (file, way)]
            return self._scan(folder / file, way, here)

        def numbers(name: object, source: Source) -> Any:
            found = _pick(scan(source.file, source.way), source, name)
            return self._numbers(name, found, source.file)

        outputs: dict[str, Any] = {}
        if not self.sources or (folder / self.results).is_file():
            outputs |= scan(self.results, "key")
        for clock in clocks:
            check_reached(np.ravel(numbers(self.time, clock))[-1], final_time or 0)
        outputs |= {name: numbers(name, source) for name, source in self.sources.items()}
        if not outputs:
            raise Failed(f"gave no outputs\n{self.results} has no JSON object or name = value.")
        return outputs

    def _clocks(self) -> list[Source]:
        """Where the time that was reached is found: an output, else each table, else a key."""
        if self.time in self.sources:
            return [self.sources[str(self.time)]]
        tables = sorted({each.file for each in self.sources.values() if each.way == "table"})
        ends = [Source(file, "last", self.time) for file in tables]
        return ends or [Source(self.results, "key", str(self.time))]

    def _scan(self, path: Path, way: str, sources: list[Source]) -> dict[Any, Any]:
        """What is printed by its name, or else the value of each source."""
        if way == "key":
            keys = [each.what for each in sources]
            return printed(lines(path), keys + [key.split(".")[0] for key in keys], self.decimal)
        if way == "table":
            columns = {each: Summary(each.kind, each.what) for each in sources}
            return summarise(path, columns, self.time, self.decimal)
        patterns = {each: re.compile(each.what) for each in sources}
        found = {}
        for line in lines(path):
            for source, regex in patterns.items():
                for match in collections.deque(regex.finditer(line.rstrip("\n")), maxlen=1):
                    found[source] = " ".join(match.groups("")) if regex.groups else match[0]
        return found

    def _numbers(self, name: object, found: Any, file: str) -> Any:
        if isinstance(found, str):
            found = value(found, self.decimal)
        elif isinstance(found, list):
            found = [value(each, self.decimal) if isinstance(each, str) else each for each in found]
        if not is_numeric(found):
            raise not_a_number(name, found, file)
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
