"""Summarises columns of a table, however long, in one pass."""

import csv
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell_simulators._options import offer
from asktell_simulators._printed import ASSIGNMENT
from asktell_simulators._summaries import Summary
from asktell_simulators._text import lines, not_a_number, number
from asktell_simulators._trajectories import Failed

Column = str | int  # A name in the header, or a number from 1.
_BLOCK = 10_000
_MOST_KEPT = 1_000_000
_DELIMITERS = "\t", ";", ",", "|", None  # None stands for any white space.
_FIRST_WORD = re.compile(r'[ "]*([^\W\d]+)')


def summarise(
    path: Path, summaries: Mapping[Any, Summary], time: Column, decimal: str | None
) -> dict[Any, Any]:
    timed = any(summary.kind == "integral" for summary in summaries.values())
    columns = list(dict.fromkeys([time] * timed + [s.quantity for s in summaries.values()]))
    rows = _rows(path, columns, decimal)
    parts: dict[Any, list[Any]] = {name: [] for name in summaries}
    previous: list[list[float]] = []  # An integral needs the row before each block.
    while block := list(itertools.islice(rows, _BLOCK)):
        linked = np.array(previous + block)
        if timed and (np.diff(linked[:, 0]) < 0).any():
            raise Failed(f"the time goes back in {path.name}\nAn integral needs one run, in order.")
        for name, summary in summaries.items():
            table = linked if summary.kind == "integral" else linked[len(previous) :]
            parts[name].append(summary.of(table[:, 0], table[:, columns.index(summary.quantity)]))
            if summary.kind == "all" and len(parts[name]) * _BLOCK > _MOST_KEPT:
                raise Failed(f"{path.name} has over {_MOST_KEPT:,} rows, too many to keep all")
        previous = block[-1:]
    return {name: _joined(summaries[name], np.hstack(each)) for name, each in parts.items()}


def _joined(summary: Summary, parts: Any) -> Any:
    return float(parts.sum()) if summary.kind == "integral" else summary.of(parts, parts)


@attrs.frozen
class _Layout:
    delimiter: str | None
    width: int
    places: list[int]


def _rows(path: Path, columns: Sequence[Column], decimal: str | None) -> Iterator[list[float]]:
    """Skips titles, units, rules, comments and repeated headers, but never a row of data."""
    rest = enumerate(lines(path), 1)
    layout, first, numbered = _first_row(rest, path.name, columns, decimal)
    yield first
    for count, line in rest:
        if numbered and ASSIGNMENT.match(line):
            continue
        row = _row(line, layout, columns, decimal, where := f"line {count} of {path.name}")
        if isinstance(row, list):
            if numbered and _begins_with_word(line):  # A total would pass for the last row.
                raise Failed(f"a row begins with a word\nIt is {where}. Put # before it.")
            yield row
        elif header := _header(line, columns, path.name):
            if header != layout:
                raise Failed(f"{path.name} holds two tables\nOne begins in line {count}.")
        elif row:
            raise row


def _first_row(
    rest: Iterator[tuple[int, str]], file: str, columns: Sequence[Column], decimal: str | None
) -> tuple[_Layout, list[float], bool]:
    """The table's layout, its first row of data, and whether that begins with a number."""
    layout, fault = None, None
    seen: list[str] = []  # The likeliest names, to offer if no header is found.
    for count, line in rest:
        layout = layout or _headless(line, columns, decimal)
        row = _row(line, layout, columns, decimal, f"line {count} of {file}") if layout else None
        if isinstance(row, list):
            if layout and not fault:
                return layout, row, not _begins_with_word(line)
            break
        # A title may have passed for the header, so a better one is welcome until data come.
        header = _header(line, columns, file)
        layout, fault = (header, None) if header else (layout, fault or row)
        if count <= 50:
            seen = max([seen, *(_names(line, each) for each in _DELIMITERS[:3])], key=len)
    if not layout:
        missing = next((each for each in columns if each not in seen), columns[0])
        raise Failed(f"{file} has no column {missing!r}\n{offer(missing, seen)}")
    raise fault or Failed(f"{file} has no rows")


def _row(
    line: str, layout: _Layout, columns: Sequence[Column], decimal: str | None, where: str
) -> list[float] | Failed | None:
    """The wanted numbers, what is wrong with them, or None for a line that is not data."""
    cells = _cells(line, layout.delimiter)
    fits = len(cells) >= layout.width and not "".join(cells[layout.width :]).strip()
    if fits:
        row = [number(cells[place], decimal) for place in layout.places]
        if None not in row:
            return row  # type: ignore[return-value]
    if line.lstrip().startswith("#") or not any(map(_is_data, cells)):
        return None
    if not fits:
        count = f"{len(cells)} cells are in {where}, not {layout.width}."
        return Failed(f"a row is cut short or too long\n{count}")
    bad = row.index(None)
    return not_a_number(columns[bad], cells[layout.places[bad]].strip(), where)


def _begins_with_word(line: str) -> bool:
    word = _FIRST_WORD.match(line)
    return word is not None and number(word[1]) is None  # NaN is a number.


def _is_data(cell: str) -> bool:
    """A cell that begins as a number does, but not the unit 1/s."""
    text = cell.strip().lstrip("+-.\N{MINUS SIGN}")
    return number(text) is not None or (text[:1].isdigit() and "/" not in text)


def _header(line: str, columns: Sequence[Column], file: str) -> _Layout | None:
    if all(isinstance(column, int) for column in columns):
        return None
    for delimiter in _DELIMITERS:
        names = _names(line, delimiter)
        places = [_places(column, names) for column in columns]
        if all(places):
            if twice := [c for c, each in zip(columns, places, strict=True) if len(each) > 1]:
                raise Failed(f"{file} has the column {twice[0]!r} twice\nGive its number instead.")
            return _Layout(delimiter, len(names), [each[0] for each in places])
    return None


def _headless(line: str, columns: Sequence[Column], decimal: str | None) -> _Layout | None:
    """Columns that are given by number begin at the first row that has numbers in them."""
    places = [column - 1 for column in columns if isinstance(column, int)]
    if len(places) == len(columns) and not line.lstrip().startswith("#"):
        for delimiter in _DELIMITERS:
            cells = _names(line, delimiter)
            parted = delimiter is None or (len(cells) > 1 and delimiter != decimal)
            if parted and len(cells) > max(places) and all(_is_data(cells[at]) for at in places):
                return _Layout(delimiter, len(cells), places)
    return None


def _places(column: Column, names: list[str]) -> list[int]:
    """Case counts where it must, as between t and T."""
    if isinstance(column, int):
        return [column - 1] * (column <= len(names))
    exact = [place for place, name in enumerate(names) if name == column]
    loose = [place for place, name in enumerate(names) if name.lower() == column.lower()]
    return exact or loose * (len(column) > 1)


def _names(line: str, delimiter: str | None) -> list[str]:
    names = [cell.strip() for cell in _cells(line.lstrip("# "), delimiter)]
    while names and not names[-1]:
        names.pop()
    return names


def _cells(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    try:
        text = line if delimiter else line.strip().replace("\t", " ")
        return next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error:
        return [line]
