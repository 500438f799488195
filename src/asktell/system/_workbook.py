"""The cells of an xlsx file."""

import io
import re
import warnings
import zipfile
from typing import IO, Any

import numpy as np
import openpyxl

from asktell.system._files import MEGABYTE
from asktell.system._numerals import NOT_CALCULATED, Cell
from asktell.system._sheets import TooLarge, as_cell, check_size

LARGEST_UNPACKED = 256 * MEGABYTE
_ROW_NUMBER = re.compile(rb'<row r="(\d{1,12})"')


def grids_of(data: bytes, name: str) -> dict[str, list[list[Cell]]]:
    """The rows of each sheet."""
    try:
        _check_limits(data, name)
        return _grids(data, name)
    except TooLarge:
        raise
    except Exception as error:  # A broken workbook can bring any error out of its parsers.
        raise ValueError(
            f"{name} cannot be read as a workbook ({error}). Save it again, as xlsx or CSV."
        ) from None


def _check_limits(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise TooLarge(
                f"{name} unpacks to more than {LARGEST_UNPACKED // MEGABYTE} MB, which is the "
                "limit. Split it, or save it as CSV."
            )
        cells = 0
        for member in archive.infolist():
            if "worksheets/" in member.filename:
                with archive.open(member) as xml:
                    cells = _count_cells(xml, cells, name)


def _count_cells(xml: IO[bytes], cells: int, name: str) -> int:
    """Counts without parsing, as that takes minutes. Empty cells before a row's last count too."""
    last_row = 0
    while block := xml.read(MEGABYTE):
        cells += _cells_in(block)
        if row := _ROW_NUMBER.match(block, max(block.rfind(b'<row r="'), 0)):
            last_row = int(row[1])
        check_size(max(cells, last_row), name)
    return cells


def _cells_in(block: bytes) -> int:
    """The cells in a piece of a sheet, or more if the last of each row lies further right."""
    text = np.frombuffer(block + bytes(9), np.uint8)
    cells = np.flatnonzero((text[:-1] == ord("<")) & (text[1:] == ord("c")))
    row_ends = np.flatnonzero((text[:-1] == ord("w")) & (text[1:] == ord(">")))
    before = np.searchsorted(cells, row_ends)
    lasts = cells[before[np.diff(before, prepend=0) > 0] - 1]
    column, in_letters = np.zeros(len(lasts), int), text[lasts + 3] == ord("r")
    for at in range(len('<c r="'), len('<c r="XFD')):
        letter = text[lasts + at].astype(int) - ord("A") + 1
        in_letters &= (letter >= 1) & (letter <= 26)
        column = np.where(in_letters, 26 * column + letter, column)
    return max(int(column.sum()), len(cells))


def _grids(data: bytes, name: str) -> dict[str, list[list[Cell]]]:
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
                check_size(cells := cells + max(len(row), 1), name)
    return grids


def _calculated(cell: Any, written: Any) -> Cell:
    if cell.value is None and written.data_type == "f" and cell.data_type != "str":
        return NOT_CALCULATED
    return as_cell(cell.value)
