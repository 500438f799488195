"""A table that a user saved, read by the names of its columns."""

import csv
import functools
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import attrs

from asktell._text import brief, listing, nearest
from asktell.study._header import Header, find_header, folded
from asktell.study._numerals import Habits, decimal_mark, meanings
from asktell.study._sheets import MOST_CELLS, NOT_CALCULATED, Cell, read_sheets
from asktell.study._terminal import note

_NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none"}
_BRACKETED = re.compile(r"[(\[]\D.*[)\]]")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


class Format(NamedTuple):
    """What the user has said about a file, where it leaves doubt."""

    decimal: str | None = None
    sheet: str | None = None


class Table:
    """The rows below the header.

    Args:
        path: The file.
        units: The unit, or '', of each column that is looked for.
        worded: Those of them that may hold text.
        form: What the user has said about the file.
    """

    def __init__(self, path: Path, units: dict[str, str], worded: set[str], form: Format) -> None:
        sheets = read_sheets(path)
        if form.sheet is not None:
            titles = [sheet.title for sheet in sheets if sheet.title]
            if not (sheets := [sheet for sheet in sheets if sheet.title == form.sheet]):
                raise ValueError(
                    f"{path} has no sheet {form.sheet!r}. {nearest(form.sheet, titles)}"
                )
        self._header = header = find_header(sheets, list(units))
        self._units, self._worded, self._decimal = units, worded, form.decimal
        self._places = {name: places[0] for name, places in header.places.items()}
        self.others = _other_columns(header, units)
        self._check_header()
        self._places |= self.others
        self.rows = list(self._rows())
        if not self.rows:
            note(f"{header.sheet} has no rows below its header.")
        self._habits = functools.cache(self._habits_of)

    def __contains__(self, column: str) -> bool:
        return column in self._places

    def error(self, message: str, number: int, column: str | None = None) -> ValueError:
        where = "" if column is None else f", column {column!r}"
        return ValueError(f"{self._header.sheet}, row {number}{where}: {message}")

    def require(self, column: str) -> None:
        if column not in self._places:
            likely = nearest(column, self.others)
            cure = f"It has {listing(filter(None, self._header.cells))}. Add it, or rename one."
            if likely.endswith("?"):
                cure = f"{likely} Then rename it."
            raise self.error(f"The header has no column {column!r}. {cure}", self._header.number)

    def _check_header(self) -> None:
        header = self._header
        for name, places in header.places.items():
            if len(places) > 1:
                message = f"Columns {places[0] + 1} and {places[1] + 1} both have this name."
                raise self.error(f"{message} Rename or remove one.", header.number, name)
        for name, unit in header.units.items():
            self._check_unit(unit, header.number, name)

    def _check_unit(self, unit: str, number: int, column: str) -> None:
        if (ours := self._units[column]) and folded(unit) != folded(ours):
            message = f"Its unit is {unit!r}, but the study's is {ours!r}. Convert the column."
            raise self.error(message, number, column)

    def _rows(self) -> Iterator["Row"]:
        header, number, size = self._header, 0, 0
        width, delimiter = len(header.cells), header.sheet.delimiter
        try:
            for number, given in enumerate(header.sheet.rows(), 1):
                cells = [cell.strip() if isinstance(cell, str) else cell for cell in given]
                row = Row(self, number, cells)
                if number <= header.number or self._is_no_data(row):
                    continue
                if delimiter and any(cells[width:]):
                    example = ", as with a decimal comma" if delimiter == "," else ""
                    raise row.error(
                        f"It has {len(cells)} cells, but the header has {width}. A cell that holds "
                        f"{delimiter!r} needs quotes{example}."
                    )
                if (size := size + len(cells)) > MOST_CELLS:
                    raise row.error(f"The table has over {MOST_CELLS:,} cells, which is the limit.")
                yield row
        except csv.Error as error:
            raise self.error(str(error), number + 1) from None

    def _is_no_data(self, row: "Row") -> bool:
        """True of an empty row, a comment, a row of units, and the header of a joined file."""
        filled = {name: cell for name in self._header.places if (cell := row[name]) != ""}
        if not filled or row.cells == self._header.cells:
            return True
        below_header = row.number == self._header.number + 1
        if not below_header and not str(row.cells[0]).startswith("# "):
            return False
        if any(map(row.meanings, filled)):
            return False
        return str(row.cells[0]).startswith("# ") or self._holds_units(row, filled)

    def _holds_units(self, row: "Row", filled: dict[str, Cell]) -> bool:
        units = {name: str(cell) for name, cell in filled.items() if not is_blank(cell)}
        if any(name in self._worded and not _BRACKETED.fullmatch(u) for name, u in units.items()):
            return False
        for name, unit in units.items():
            self._check_unit(unit.strip("()[] "), row.number, name)
        note(f"{self._header.sheet}, row {row.number} has no numbers, and is taken for units.")
        return True

    def _habits_of(self, *columns: str) -> Habits:
        return Habits.of(row[column] for row in self.rows for column in columns)

    def _mark(self, cell: str, column: str) -> str | None:
        header, written = self._header, "," if "," in cell else "."
        habits = self._habits(column), self._habits(*header.places)
        return decimal_mark(written, *habits, header.sheet.delimiter)


@attrs.frozen
class Row:
    table: Table
    number: int  # As a spreadsheet would show it.
    cells: list[Cell]

    def __getitem__(self, column: str) -> Cell:
        place = self.table._places.get(column, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    def error(self, message: str, column: str | None = None) -> ValueError:
        return self.table.error(message, self.number, column)

    def meanings(self, column: str) -> dict[str, Decimal]:
        return meanings(self[column], self.table._units.get(column, ""))

    def read(self, column: str) -> Decimal:
        """The number in a column, beyond doubt."""
        self.table.require(column)
        cell, found = self[column], self.meanings(column)
        if not found:
            raise self.error(_not_a_number(cell), column)
        if len(set(map(str, found.values()))) == 1:
            return next(iter(found.values()))
        if mark := self.table._decimal or self.table._mark(str(cell), column):
            return found[mark]
        raise self.error(
            f"{cell!r} may mean {found['.']} or {found[',']}. "
            "Name the decimal mark, with --decimal point or --decimal comma.",
            column,
        )

    def read_whole(self, column: str) -> int:
        number = self.read(column)
        if not number.is_finite() or abs(number - round(number)) > 1e-9:
            raise self.error(f"Expected a whole number, not {brief(self[column])}.", column)
        return round(number)


def _not_a_number(cell: Cell) -> str:
    if cell == NOT_CALCULATED:
        return "Its formula has no value yet. Open the file in a spreadsheet, and save it."
    return f"Expected a number, {f'not {brief(cell)}' if cell else 'but the cell is empty'}."


def _other_columns(header: Header, wanted: dict[str, str]) -> dict[str, int]:
    taken = {place for places in header.places.values() for place in places}
    named = [(cell.lstrip("'"), place) for place, cell in enumerate(header.cells)]
    return {name: at for name, at in named if name and at not in taken and name not in wanted}
