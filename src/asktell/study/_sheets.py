"""Turns a file into rows of cells. Which of them is the header is not known here."""

import csv
import io
import itertools
import json
import re
import shlex
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from asktell.system._files import MEGABYTE, decode, once, read_bytes, read_stream

LARGEST_TABLE = 64 * MEGABYTE
LARGEST_UNPACKED = 256 * MEGABYTE
MOST_CELLS = 20_000_000
NOT_CALCULATED = "#NOT-CALCULATED!"
SQLITE_MARK = b"SQLite format 3\0"  # With which every store begins.
_DELIMITERS = ",;\t| "
_END = "\0"  # No text holds it, so it is lost only in a quote that is never closed.

Cell: TypeAlias = str | float  # A number if the file itself says that it is one.
Rows: TypeAlias = Iterator[list[Cell]]


class Sheet(NamedTuple):
    """A sheet of a workbook, or a text as one `delimiter` would part it."""

    file: str
    rows: Callable[[], Rows]
    title: str = ""
    delimiter: str = ""

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.title!r}" if self.title else self.file


def read_sheets(path: Path) -> list[Sheet]:
    """The content decides the format, since names often lie. '-' is standard input."""
    if str(path) == "-":
        name, data = "standard input", read_stream(sys.stdin.buffer, "The input", LARGEST_TABLE)
    else:
        name, data = str(path), read_bytes(path, LARGEST_TABLE)
    if data.startswith(b"PK\3\4"):
        return _workbook(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or a locked Excel file. Save it as plain xlsx or CSV.")
    if data.startswith(SQLITE_MARK):
        raise ValueError(
            f"{name} is a database, not a table. If it is a store, `asktell export "
            f"{shlex.quote(str(path))} old.csv` writes its evaluations as a table."
        )
    text = decode(data, name)
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        return [Sheet(name, _json_rows(text, name).__iter__)]
    return [Sheet(name, partial(_text_rows, text, each), "", each) for each in _DELIMITERS]


def flat(record: dict[str, Any]) -> dict[str, Any]:
    """The record with a column `name[i]` for each number of a vector."""
    cells: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, list):
            cells |= {f"{name}[{index}]": item for index, item in enumerate(value)}
        else:
            cells[name] = value
    return cells


def _text_rows(text: str, delimiter: str) -> Rows:
    csv.field_size_limit(LARGEST_TABLE)
    lines = itertools.chain(io.StringIO(text), [_END])
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        if row == [_END]:
            return
        if row and row[-1].endswith(_END):
            raise csv.Error('A quote (") is opened and never closed.')
        yield list(row)


def _json_rows(text: str, name: str) -> list[list[Cell]]:
    decoder, records, at = json.JSONDecoder(object_pairs_hook=once), [], 0
    try:
        while start := re.compile(r"\S").search(text, at):
            found, at = decoder.raw_decode(text, start.start())
            records += [flat(each) for each in (found if isinstance(found, list) else [found])]
    except (ValueError, RecursionError, AttributeError) as error:
        raise ValueError(f"{name} is not JSON with an object for each row: {error}.") from None
    header = list(dict.fromkeys(key for record in records for key in record))
    _check_size(len(header) * len(records), name)
    return [list(header), *([_cell(record.get(key)) for key in header] for record in records)]


def _workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        grids = _grids(data, name) if unpacked <= LARGEST_UNPACKED else None
    except (_TooLarge, ImportError):
        raise
    except Exception as error:  # A broken workbook can bring any error out of its parsers.
        raise ValueError(
            f"{name} cannot be read as a workbook ({error}). Save it again, as xlsx or CSV."
        ) from None
    if grids is None:
        limit = LARGEST_UNPACKED // MEGABYTE
        raise ValueError(f"{name} unpacks to more than {limit} MB, which is the limit.")
    return [Sheet(name, rows.__iter__, title) for title, rows in grids.items()]


def _grids(data: bytes, name: str) -> dict[str, list[list[Cell]]]:
    import openpyxl  # Slow to import.

    grids: dict[str, list[list[Cell]]] = {}
    cells = 0
    with warnings.catch_warnings(action="ignore"):  # It warns of styles that it cannot keep.
        # Among the values alone, a formula that was never calculated looks like an empty cell.
        books = [
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            for values in (True, False)
        ]
        for values, formulas in zip(*(book.worksheets for book in books), strict=True):
            grids[values.title] = grid = []
            values.reset_dimensions()  # Some programs state them wrongly.
            formulas.reset_dimensions()
            for row, written in zip(values.rows, formulas.rows, strict=True):
                grid.append(list(map(_calculated, row, written)))
                _check_size(cells := cells + len(row) + 1, name)
    return grids


def _calculated(cell: Any, written: Any) -> Cell:
    if cell.value is None and written.data_type == "f" and cell.data_type != "str":
        return NOT_CALCULATED
    return _cell(cell.value)


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        number: float = value
        return number
    return "" if value is None else str(value)


class _TooLarge(ValueError):
    pass


def _check_size(cells: int, name: str) -> None:
    if cells > MOST_CELLS:
        raise _TooLarge(f"{name} has more than {MOST_CELLS:,} cells, which is the limit.")
