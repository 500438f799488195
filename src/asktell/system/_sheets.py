"""Turns a file into rows of cells. Which of them is the header is not known here."""

import contextlib
import csv
import itertools
import json
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asktell.system import _cells
from asktell.system._cells import Record
from asktell.system._encodings import decode, encoding_of, lines_of, read_lines, zero_byte
from asktell.system._files import MEGABYTE, once, read_bytes, read_stream
from asktell.system._numerals import Cell

LARGEST_TABLE = 64 * MEGABYTE
MOST_CELLS = 20_000_000
_DELIMITERS = "\t;,|"


class Sheet(NamedTuple):
    """A sheet of a workbook, or a text as one `delimiter` would part it."""

    file: str
    records: Callable[[], Iterator[Record]]
    title: str = ""
    delimiter: str = ""  # A space stands for any white space.
    names: Callable[[str], list[str]] | None = None  # Parts a header, if not as the rows are.

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.title!r}" if self.title else self.file


class TooLarge(ValueError):
    pass


def check_size(cells: int, name: str) -> None:
    if cells > MOST_CELLS:
        raise TooLarge(
            f"{name} has more than {MOST_CELLS:,} cells, which is the limit. Split it, or leave "
            "out columns."
        )


def as_cell(value: Any) -> Cell:
    if type(value) in (int, float):
        number: float = value
        return number
    return "" if value is None else str(value)


def log_sheets(path: Path, widths: Sequence[int] | None) -> list[Sheet]:
    """A program's output is text, and is never held in memory."""
    return _text_sheets(path.name, partial(read_lines, path), widths)


def saved_sheets(path: Path, widths: Sequence[int] | None) -> list[Sheet]:
    """The content decides the format, since names often lie. '-' is standard input."""
    if str(path) == "-":
        name, data = "standard input", read_stream(sys.stdin.buffer, "The input", LARGEST_TABLE)
    else:
        name, data = str(path), read_bytes(path, LARGEST_TABLE)
    if data.startswith(b"PK\3\4"):
        from asktell.system._workbook import grids_of

        return [_grid_sheet(name, grid, title) for title, grid in grids_of(data, name).items()]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or a locked Excel file. Save it as plain xlsx or CSV.")
    if data.startswith(b"SQLite format 3\0"):
        raise ValueError(
            f"{name} is a database, not a table. If it is a store, `asktell export "
            f"{shlex.quote(str(path))} old.csv` writes its evaluations as a table."
        )
    _check_text(data, name)
    if re.match(r'[\s\ufeff]*(\[\s*)?\{\s*"', data[:4096].decode(encoding_of(data), "replace")):
        return [_grid_sheet(name, _json_grid(decode(data, name), name))]
    return _text_sheets(name, partial(lines_of, data), widths)


def _check_text(data: bytes, name: str) -> None:
    """Counts the cells without parting them, so that too large a table costs little."""
    encoding = encoding_of(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode("ascii", "replace")
    lines = max(data.count(b"\n"), data.count(b"\r"), 1)
    parted = max(data.count(each.encode()) for each in _DELIMITERS)
    check_size(parted + lines, name)
    if len(data) > MOST_CELLS and 2 * parted < lines:
        blocks = (data[at : at + MEGABYTE + 1] for at in range(0, len(data), MEGABYTE))
        spaces = (np.frombuffer(block, np.uint8) <= ord(" ") for block in blocks)
        check_size(sum(int(np.count_nonzero(each[1:] > each[:-1])) for each in spaces), name)
    if (zero := data.find(0)) >= 0 and data[zero:].strip(b"\0\x1a"):
        raise zero_byte(name, data.count(b"\n", 0, zero) + 1)


def _text_sheets(
    name: str, lines: Callable[[], Iterator[str]], widths: Sequence[int] | None
) -> list[Sheet]:
    def each_line(split: Callable[[str], list[str]]) -> Iterator[Record]:
        return ((split(line), line) for line in lines())

    def at(delimiter: str) -> Iterator[Record]:
        return _cells.delimited(lines(), delimiter)

    if widths:
        fields = partial(each_line, partial(_cells.cut, edges=list(itertools.accumulate(widths))))
        return [Sheet(name, fields, names=names) for names in (_cells.words, None)]
    csv.field_size_limit(LARGEST_TABLE)
    spaced = partial(each_line, _cells.words)
    return [
        *(Sheet(name, partial(at, each), "", each) for each in _DELIMITERS),
        Sheet(name, spaced, "", " "),
        Sheet(name, spaced, "", " ", re.compile(r"\S+(?: \S+)*").findall),  # Names with spaces.
    ]


def _grid_sheet(name: str, grid: list[list[Cell]], title: str = "") -> Sheet:
    return Sheet(name, lambda: ((row, "") for row in grid), title)


def _json_grid(text: str, name: str) -> list[list[Cell]]:
    _check_json_size(text, name)
    header: dict[str, None] = {}
    records = []
    for record in _json_records(text, name):
        records.append(record)
        header.update(dict.fromkeys(record))
        check_size(len(header) * len(records), name)
    return [list(header), *([as_cell(record.get(key)) for key in header] for record in records)]


def _check_json_size(text: str, name: str) -> None:
    """Spares parsing all of too large a table: its longest and its last records show its width."""
    if len(text) < MEGABYTE or any(map(text.__contains__, (":{", ": {", ":[{", ": [{"))):
        return  # The braces of an object within an object are no record.
    count, samples = 0, text[-MEGABYTE // 16 :].split("}")
    for at in range(0, len(text), MEGABYTE):
        block = text[at : at + 2 * MEGABYTE]  # They overlap, as a record may lie across two.
        ends = np.flatnonzero(np.frombuffer(block.encode("ascii", "replace"), np.uint8) == ord("}"))
        count += int(np.count_nonzero(ends < MEGABYTE))
        if len(ends):
            longest = int((lengths := np.diff(ends, prepend=-1)).argmax())
            samples.append(block[ends[longest] + 1 - lengths[longest] : ends[longest]])
    header: set[str] = set()
    for sample in samples:
        with contextlib.suppress(ValueError):  # It was cut at a brace in a text.
            header.update(*_json_records("{" + sample.partition("{")[2] + "}", name))
        if len(header) * count > MOST_CELLS:
            break
    if len(header) * count > MOST_CELLS:  # A brace in a text ends no record, so count again.
        check_size(len(header) * min(count, text.count('{"') + text.count("{\n")), name)


def _json_records(text: str, name: str) -> Iterator[dict[str, Any]]:
    """Each object, with a key `name[i]` for each number of a vector."""
    decoder, at = json.JSONDecoder(object_pairs_hook=once), 0
    try:
        while start := re.compile(r"\S").search(text, at):
            found, at = decoder.raw_decode(text, start.start())
            for record in found if isinstance(found, list) else [found]:
                yield {
                    f"{key}[{index}]" if isinstance(value, list) else key: item
                    for key, value in record.items()
                    for index, item in enumerate(value if isinstance(value, list) else [value])
                }
    except (ValueError, RecursionError, AttributeError) as error:
        raise ValueError(f"{name} is not JSON with an object for each row: {error}.") from None
