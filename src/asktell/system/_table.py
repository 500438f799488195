"""A table, read by the names or the numbers of its columns."""

import functools
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from asktell._text import brief, listing, nearest
from asktell.system import _cells, _numerals
from asktell.system._errors import TableError
from asktell.system._finding import ROUND, header_of, numbered
from asktell.system._header import NAME_AND_UNIT, Column, Names, Place
from asktell.system._numerals import NOT_CALCULATED, Cell, Habits, plain_number
from asktell.system._rows import Body
from asktell.system._sheets import log_sheets, saved_sheets
from asktell.system._units import is_unit, power_of_ten

_NOTHING = {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a", "null", "none"}


def read_table(
    path: str | os.PathLike[str],
    columns: Iterable[str | int] | Mapping[Any, str],
    *,
    text: Collection[str] = (),
    decimal: str | None = None,
    sheet: str | None = None,
    widths: Sequence[int] | None = None,
    skip: str | None = None,
    log: bool = False,
) -> "Table":
    """Opens a table in delimited, aligned or fixed-width text, xlsx, JSON or JSON Lines.

    A value is read rightly or refused, and no line inside the table is dropped in silence.

    Args:
        path: The file, or "-" for standard input.
        columns: The columns to look for, by name or by number from 1, or a mapping from each to
            the unit that its numbers are wanted in. `U[0]` is also the first item of a vector `U`.
            The header is the row that names the most of them.
        text: Those of them that may hold words.
        decimal: The decimal mark, "." or ",", for numbers such as 1,234 that leave doubt.
        sheet: The sheet of a workbook, if several have the columns.
        widths: The width of each column, if those are fixed and the rows do not show them.
        skip: A regular expression for lines of text that are no part of the table.
        log: True for a program's output. That is text of any size, in which the table may stand
            anywhere, and must have all the columns.

    Raises:
        ValueError: If the file is no table, or is too large. A `TableError` is one.
    """
    units = dict(columns) if isinstance(columns, Mapping) else dict.fromkeys(columns, "")
    if not units or not all(type(each) is int and each > 0 for each in numbered(units)):
        raise ValueError(f"columns must be names, or numbers from 1, not {brief(list(units))}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {brief(decimal)}.')
    sheets = (log_sheets if log else saved_sheets)(Path(path), widths)
    if sheet is not None:
        titles = [each.title for each in sheets if each.title]
        if not (sheets := [each for each in sheets if each.title == sheet]):
            raise ValueError(f"{path} has no sheet {sheet!r}. {nearest(sheet, titles)}")
    if not sheets:
        raise ValueError(f"{path} has no sheet of cells. Save it again, as xlsx or CSV.")
    names = Names(units, log)
    header = header_of(sheets, names, list(units), decimal)
    return Table(Body(header, names, text, re.compile(skip) if skip else None), units, decimal)


class Table:
    """The rows below a header, which are read anew each time that you iterate over them.

    `column in table` says whether the header has a column. `str(table)` names the file.

    Attributes:
        others: The names in the header that were not looked for. They can be read too.
    """

    def __init__(self, body: Body, units: dict[Column, str], decimal: str | None) -> None:
        self._body, self._header, self._log = body, body.header, body.names.log
        self._units, self._decimal = units, decimal
        self._places = {name: places[0] for name, places in self._header.places.items()}
        for name, places in self._header.places.items():
            if len(places) > 1:
                raise self._error(
                    f"Columns {places[0].cell + 1} and {places[1].cell + 1} both have this name. "
                    + ("Give its number instead." if self._log else "Rename or remove one."),
                    self._header.number,
                    name,
                    f"{self} has the column {name!r} twice",
                )
        first = next(body.rows(), None)  # This finds the row of units, too.
        self._places |= {each: self._place_of(each, first) for each in numbered(units)}
        self._powers = {column: self._power_of(column) for column in self._places}
        taken = {place.cell for place in self._places.values()}
        named = ((cell.lstrip("'"), at) for at, cell in enumerate(self._header.cells))
        others = {n: Place(at) for n, at in named if n and at not in taken and n not in units}
        self.others = list(others) if self._header.places else []
        self._places |= {name: others[name] for name in self.others}
        # The cells that, as a rule, are just what `float` takes them for.
        self._plain = {
            column: place.cell
            for column, place in self._places.items()
            if self._log and decimal != "," and place.item is None and not self._powers.get(column)
        }
        self._habits = functools.cache(self._habits_of)
        if self._header.replaced and not self._log:
            body.note(
                self._header.replaced, "begins a table with fewer columns, which is not read."
            )

    def __iter__(self) -> Iterator["Row"]:
        for number, cells in self._body.rows():
            yield Row(self, number, cells)

    def __contains__(self, column: object) -> bool:
        return column in self._places

    def __str__(self) -> str:
        return str(self._header.sheet)

    @property
    def notes(self) -> list[str]:
        """A sentence on each of the first lines that were passed over so far, to show the user."""
        return list(self._body.notes.values())

    def require(self, column: str | int) -> None:
        """Raises a `TableError` unless the header has this column."""
        if column not in self._places:
            likely = nearest(column, self.others)
            cure = f"It has {listing(filter(None, self._header.cells))}. Add it, or rename one."
            if likely.endswith("?"):
                cure = f"{likely} Then rename it."
            raise self._error(f"The header has no column {column!r}. {cure}", self._header.number)

    def unit(self, column: str | int) -> str:
        """The unit that the file gives a column, in its header or in a row below that, or ""."""
        self.require(column)
        return self._written(column)[1]

    def _written(self, column: Column) -> tuple[int, str]:
        """A column's unit, after the row that gives it."""
        header, at = self._header, self._places[column].cell
        if column in header.units:
            return header.number, header.units[column]
        number, units = self._body.units or (0, [])
        if header.sheet.delimiter == " " and len(units) != header.width:
            ours = self._units.get(column)
            if ours and any(power_of_ten(unit, ours) for unit in units):
                message = "Its units cannot be matched to the columns. Write - where one has none."
                raise self._error(message, number, None, "a row of units is cut short")
        elif at < len(units) and units[at].strip("()[] ").lower() not in _NOTHING:
            return number, re.sub(r"^[(\[]\s*(.*?)\s*[)\]]$", r"\1", units[at])
        # A column that is asked for by its number or its whole name. But v(out) has no unit.
        name = header.cells[at] if at < header.width else ""
        if parts := NAME_AND_UNIT.fullmatch(name[:300]):
            apart = parts[1].endswith(" ") or name.endswith("]")
            fits = power_of_ten(parts[2], self._units.get(column, "")) is not None
            return header.number, parts[2] * (fits or (apart and is_unit(parts[2])))
        return header.number, name * bool(not header.places and name[1:] and is_unit(name))

    def _power_of(self, column: Column) -> int:
        (number, unit), ours = self._written(column), self._units[column]
        if (power := power_of_ten(unit, ours) if unit and ours else 0) is None:
            message = f"Its unit is {unit!r}, but it is wanted in {ours!r}. Convert the column."
            raise self._error(message, number, column, f"{column} is in another unit")
        return power

    def _place_of(self, column: int, first: tuple[int, list[Any]] | None) -> Place:
        """The items of a vector count as columns, unless a delimiter parts off a number there."""
        number, cells = first or (self._header.number, self._header.cells)
        spaced = self._header.sheet.delimiter == " "
        places: list[Place] = []
        for at, cell in enumerate(_cells_of(cells, self._header.width)):
            if spaced and _cells.runs_together(cell) and len(places) < column:
                message = f"{brief(cell)} is several numbers. Give each column's width as widths."
                raise self._error(message, number, None, "numbers run together")
            items = _cells.vector(cell) if " " in str(cell) else None
            if at == column - 1 and not spaced and not items:
                return Place(at)
            places += [Place(at, item, len(items or ())) for item in range(len(items or ()))]
            places += [] if items else [Place(at)]
        if column > len(places):
            cause = f"{self} has no column {column}"
            raise TableError(f"{cause}. It has {len(places)}, counted from 1.", cause)
        return places[column - 1]

    def _error(
        self, message: str, number: int, column: Column | None = None, cause: str = ""
    ) -> TableError:
        return self._header.error(number, message, cause, column)

    def _habits_of(self, *columns: Column) -> Habits:
        rows = itertools.islice(self, 100 * ROUND if self._log else None)
        return Habits.of(row[column] for row in rows for column in columns)

    def _mark(self, cell: str, column: Column) -> str | None:
        habits = self._habits(column), self._habits(*filter(self.__contains__, self._units))
        written = "," if "," in cell else "."
        return _numerals.decimal_mark(written, *habits, self._header.sheet.delimiter)


def _cells_of(cells: list[Any], width: int) -> list[Any]:
    return [str(cell).strip() for cell in cells[:width]] + [""] * (width - len(cells))


class Row:
    """One row of a `Table`. `row[column]` is the cell as it was written, or "" if it is empty.

    Attributes:
        table: The table.
        position: Its number from 1, as an editor or a spreadsheet shows it.
    """

    __slots__ = ("_cells", "position", "table")

    def __init__(self, table: Table, position: int, cells: list[Any]) -> None:
        self.table, self.position, self._cells = table, position, cells

    def __getitem__(self, column: str | int) -> str | float:
        at, item, size = self.table._places.get(column) or Place(len(self._cells))
        cell: Cell = self._cells[at] if at < len(self._cells) else ""
        cell = cell.strip() if isinstance(cell, str) else cell
        if item is None or cell == "":
            return cell
        items = _cells.vector(cell) or []
        if item >= len(items) or size not in (None, len(items)):
            message = f"Expected {size or item + 1} numbers in brackets, not {brief(cell)}."
            raise self.table._error(message, self.position, column, f"{column} is not a number")
        return items[item]

    def error(self, message: str, column: str | int | None = None) -> TableError:
        """An error to raise, with the file, the row and the column before the message."""
        return self.table._error(message, self.position, column)

    def is_blank(self, column: str | int) -> bool:
        """Whether a cell is empty, or has a dash or a word such as NA."""
        return str(self[column]).lower() in _NOTHING

    def number(self, column: str | int) -> float:
        """The number in a column, in the unit that was asked for, or else a `TableError`."""
        at, cells = self.table._plain.get(column, len(self._cells)), self._cells
        if at < len(cells) and (number := plain_number(cells[at])) is not None:
            return number
        return float(self.exact(column))

    def numbers(self, column: str | int) -> list[float]:
        """Those of a vector such as (3.5 0.75 0). A number is one, and an empty cell has none."""
        at, cells = self.table._plain.get(column, len(self._cells)), self._cells
        if at < len(cells) and (number := plain_number(cells[at])) is not None:
            return [number]
        given = self[column]
        items: Sequence[Cell] = _cells.vector(given) or ([] if given == "" else [given])
        return [float(self._certain(item, column)) for item in items]

    def exact(self, column: str | int) -> Decimal:
        """As `number`, but with the digits as written, which show how far it was rounded."""
        return self._certain(self[column], column)

    def meanings(self, column: str | int) -> list[Decimal]:
        """All that a cell may mean: none if it is no number, and two for 1,234."""
        return list(self._meanings(self[column], column).values())

    def _meanings(self, cell: Cell, column: Column) -> dict[str, Decimal]:
        table = self.table
        unit, power = table._units.get(column, ""), table._powers.get(column, 0)
        return _numerals.meanings(cell, unit, power, table._log, table._decimal)

    def _certain(self, cell: Cell, column: Column) -> Decimal:
        table, found = self.table, self._meanings(cell, column)
        table.require(column)
        if _numerals.is_certain(found):
            return next(iter(found.values()))
        if not found:
            message = _not_a_number(cell)
        elif mark := table._decimal or table._mark(str(cell), column):
            return found[mark]
        else:
            message = f"{cell!r} may mean {found['.']} or {found[',']}. Name the decimal mark, "
            message += 'with decimal = "." or decimal = ",".'
        raise table._error(message, self.position, column, f"{column} is not a number")


def _not_a_number(cell: Cell) -> str:
    if cell == NOT_CALCULATED:
        return "Its formula has no value yet. Open the file in a spreadsheet, and save it."
    cure = ""
    if _cells.runs_together(cell) or str(cell).startswith(("**", "###")):
        cure = " Its field is too narrow for it, so widen that."
    return f"Expected a number, {f'not {brief(cell)}' if cell else 'but the cell is empty'}.{cure}"
