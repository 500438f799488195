"""Finds a table's header, and in it the columns that a study needs."""

import contextlib
import csv
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from asktell._text import listing
from asktell.study._sheets import Cell, Sheet
from asktell.system import inert

MOST_TITLE_ROWS = 100
_WITH_UNIT = re.compile(r"(.+?)[(\[](?!\d+\])([^()\[\]]*)[)\]]")  # [3] is part of a vector.


def folded(text: str) -> str:
    """Equal for texts that differ in case, in spacing, or by the quote that keeps them text."""
    plain = unicodedata.normalize("NFKC", inert(text)).casefold().strip().lstrip("'")
    return re.sub(r"[\s_]+", " ", re.sub("'(?=[=@])", "", plain)).strip()


def labels(name: str, size: int | None) -> list[str]:
    """The columns of a number or a vector."""
    return [name] if size is None else [f"{name}[{index}]" for index in range(size)]


class Header(NamedTuple):
    """The row of this `number` in a sheet, and the places in it of each column that is wanted."""

    sheet: Sheet
    number: int
    cells: list[str]
    places: dict[str, list[int]]
    units: dict[str, str]


def find_header(sheets: Sequence[Sheet], wanted: Sequence[str]) -> Header:
    """The row that names the most columns, and the first of such rows."""
    names = _Names(wanted)
    found = [header for sheet in sheets if (header := _best_row(sheet, names))]
    if not found:
        raise ValueError(
            f"{sheets[0].file} has no header among its first {MOST_TITLE_ROWS} rows. "
            f"It needs a row that names the columns, out of {listing(wanted)}."
        )
    # Parted at its spaces, a title may name more columns than the header.
    found = [
        each for each in found if each.sheet.delimiter != " " and len(each.places) > 1
    ] or found
    best = max(found, key=lambda header: len(header.places))
    rivals = [each.sheet.title for each in found if len(each.places) == len(best.places)]
    if best.sheet.title and len(rivals) > 1:
        raise ValueError(
            f"{best.sheet.file} has these columns on several sheets: {listing(rivals)}. "
            "Choose one with --sheet."
        )
    return best


class _Names:
    def __init__(self, wanted: Sequence[str]) -> None:
        self._exact = set(wanted)
        self._loose: Mapping[str, list[str]] = defaultdict(list)
        for name in wanted:
            self._loose[folded(name)].append(name)

    def meant_by(self, text: str) -> str | None:
        if (text := text.strip()) in self._exact:
            return text
        near = self._loose.get(folded(text), [])
        return near[0] if len(near) == 1 else None


def _best_row(sheet: Sheet, names: _Names) -> Header | None:
    best = None
    filled = ((number, row) for number, row in enumerate(sheet.rows(), 1) if any(row))
    with contextlib.suppress(csv.Error):  # It is reported if this delimiter is the right one.
        for number, row in itertools.islice(filled, MOST_TITLE_ROWS):
            header = _as_header(sheet, number, row, names)
            if len(header.places) > (len(best.places) if best else 0):
                best = header
    return best


def _as_header(sheet: Sheet, number: int, row: list[Cell], names: _Names) -> Header:
    cells = [str(cell).strip() for cell in row]
    bare, with_unit, units = defaultdict(list), defaultdict(list), {}
    for place, cell in enumerate(cells):
        if name := names.meant_by(cell) or (not place and names.meant_by(cell.lstrip("#"))):
            bare[name].append(place)
        elif (parts := _WITH_UNIT.fullmatch(cell[:300])) and (name := names.meant_by(parts[1])):
            with_unit[name].append(place)
            units[name] = parts[2].strip()
    units = {name: unit for name, unit in units.items() if name not in bare}
    return Header(sheet, number, cells, {**with_unit, **bare}, units)
