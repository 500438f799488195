"""Reads a program's outputs from what it left in its folder."""

import collections
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell_simulators._options import inside, offer, pattern, table
from asktell_simulators._printed import printed, value
from asktell_simulators._tables import Column, summarise
from asktell_simulators._text import lines, not_a_number
from asktell_simulators._trajectories import SUMMARIES, Failed, Summary, check_reached

_KINDS = ("key", "regex", *SUMMARIES)
_TIME = object()  # The name under which the time that was reached is read.


@attrs.frozen
class Source:
    """Where one output is found."""

    file: str
    kind: str
    what: Any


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
        sources: dict[Any, Source] = dict(self.sources)
        if final_time is not None:
            tables = {source.file for source in sources.values() if source.kind in SUMMARIES}
            clocks = [Source(file, "last", self.time) for file in sorted(tables)]
            if not clocks or self.time in sources:
                clocks = [sources.get(self.time, Source(self.results, "key", str(self.time)))]
            sources = {(_TIME, index): clock for index, clock in enumerate(clocks)} | sources

        outputs: dict[str, Any] = {}
        found: dict[tuple[str, str], dict[Any, Any]] = {}
        if not self.sources or (folder / self.results).is_file():
            found[self.results, "key"] = self._scan(folder / self.results, "key", sources)
            outputs |= found[self.results, "key"]
        for name, source in sources.items():
            way = source.kind if source.kind in ("key", "regex") else "table"
            if (source.file, way) not in found:  # One pass over a file serves all its outputs.
                here = {key: each for key, each in sources.items() if each.file == source.file}
                found[source.file, way] = self._scan(folder / source.file, way, here)
            values, label = found[source.file, way], name if name in self.sources else self.time
            numbers = self._numbers(label, self._pick(values, name, source, label), source.file)
            if name in self.sources:
                outputs[name] = numbers
            elif final_time is not None:
                check_reached(np.ravel(numbers)[-1], final_time)
        if not outputs:
            raise Failed(f"gave no outputs\n{self.results} has no JSON object or name = value.")
        return outputs

    def _scan(self, path: Path, way: str, sources: Mapping[Any, Source]) -> dict[Any, Any]:
        if way == "key":
            keys = [each.what for each in sources.values() if each.kind == "key"]
            return printed(lines(path), keys + [key.split(".")[0] for key in keys], self.decimal)
        if way == "table":
            columns = {
                name: Summary(each.kind, each.what)
                for name, each in sources.items()
                if each.kind in SUMMARIES
            }
            return summarise(path, columns, self.time, self.decimal)
        patterns = {k: re.compile(each.what) for k, each in sources.items() if each.kind == way}
        found = {}
        for line in lines(path):
            for name, regex in patterns.items():
                for match in collections.deque(regex.finditer(line.rstrip("\n")), maxlen=1):
                    found[name] = " ".join(match.groups("")) if regex.groups else match[0]
        return found

    def _pick(self, values: Any, name: Any, source: Source, label: object) -> Any:
        if source.kind != "key":
            if name not in values:
                raise Failed(f"gave no {label}\nNothing in {source.file} matches {source.what!r}.")
            return values[name]
        for step in [source.what] if source.what in values else source.what.split("."):
            if isinstance(values, list):
                values = {str(index): each for index, each in enumerate(values)}
            if not isinstance(values, dict) or step not in values:
                known = isinstance(values, dict) and values
                hint = offer(step, values) if known else "No valid JSON or name = value is there."
                raise Failed(
                    f"gave no {label}\n{source.file} has no {source.what!r}. {hint}\n"
                    "To read a line of another form, give that output a regex under outputs."
                )
            values = values[step]
        return values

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


def is_numeric(found: Any) -> bool:
    try:
        return np.asarray(found).dtype.kind in "biuf" and np.size(found) > 0
    except ValueError:  # Ragged lists.
        return False
