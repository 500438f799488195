"""A table's header, and the places in it of the columns that are wanted."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from asktell._inert import folded
from asktell.system._cells import Record, flattened, grouped
from asktell.system._errors import TableError
from asktell.system._numerals import is_no_value
from asktell.system._sheets import Sheet
from asktell.system._units import is_unit

Column: TypeAlias = str | int  # A name in the header, or a number from 1.

# [3] is part of a vector.
NAME_AND_UNIT = re.compile(r"(.+?)[(\[](?!\d+\])([^()\[\]]*)[)\]]", re.DOTALL)
_ITEM = re.compile(r"(.+)\[(\d{1,6})\]")
_COMMENT_MARKS = "#% "


class Place(NamedTuple):
    """A cell of each row, or one `item` of the vector in it, which may have a known `size`."""

    cell: int
    item: int | None = None
    size: int | None = None


@attrs.define
class Header:
    """The row of this `number` in a sheet. Without names, it is the row above the first of data."""

    sheet: Sheet
    number: int
    cells: list[str]
    line: str = ""
    places: dict[Column, list[Place]] = attrs.Factory(dict)
    units: dict[Column, str] = attrs.Factory(dict)
    evidence: int = 0  # 1 if a row below has data in these places, 2 if it is as wide too.
    replaced: int | None = None  # The row of a lesser header that had data below it.

    @property
    def width(self) -> int:
        return width_of(self.cells)

    def records(self) -> Iterator[tuple[int, Record]]:
        """Those below it, with their numbers."""
        return itertools.islice(enumerate(self.sheet.records(), 1), self.number, None)

    def error(
        self, number: int, message: str, cause: str = "", column: Column | None = None
    ) -> TableError:
        where = "" if column is None else f", column {column!r}"
        return TableError(f"{self.sheet}, row {number}{where}: {message}", cause)


def width_of(cells: Sequence[Any]) -> int:
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def stripped(cells: Iterable[Any]) -> list[Any]:
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


@attrs.frozen
class _Match:
    """A cell of a header that may stand for a name."""

    place: Place
    unit: str
    has_unit: bool = False
    respelled: bool = False
    is_item: bool = False


class Names:
    """The names that are looked for. In a program's `log`, t is never T."""

    def __init__(self, wanted: Iterable[Column], log: bool) -> None:
        self.wanted, self.log = [name for name in wanted if isinstance(name, str)], log
        self._exact = set(self.wanted)
        self._stems = [re.split(r"[\W_]", name)[0].casefold() for name in self.wanted]
        self._loose: dict[str, list[str]] = defaultdict(list)
        self._items: dict[str, dict[str, int]] = defaultdict(dict)
        for name in self.wanted:
            if len(name) > 1 or not log:
                self._loose[folded(name)].append(name)
            if item := _ITEM.fullmatch(name):
                self._items[item[1]][name] = int(item[2])

    def header(self, sheet: Sheet, number: int, record: Record) -> Header:
        """What a row names, if it is the header."""
        header = Header(sheet, number, self._cells(sheet, *record), record[1])
        matches: dict[str, list[_Match]] = defaultdict(list)
        for at, cell in enumerate(header.cells):
            texts = [(cell, "")]
            if parts := NAME_AND_UNIT.fullmatch(cell[:300]):
                texts.append((parts[1].strip(), parts[2].strip()))
            for text, unit in texts:
                if name := self._meant_by(text):
                    matches[name].append(_Match(Place(at), unit, text != cell, text != name))
                    break
                items = self._items.get(text, {})
                for name, item in items.items():
                    place = Place(at, item, None if self.log else len(items))
                    matches[name].append(_Match(place, unit, is_item=True))
        recased = any(
            len(name) == 1 and all(each.respelled for each in found)
            for name, found in matches.items()
        )
        for name, found in matches.items():
            best = self._likeliest(name, found, recased)
            header.places[name] = sorted((each.place for each in best), key=lambda p: p.cell)
            if best[0].unit:
                header.units[name] = best[0].unit
        return header

    def _likeliest(self, name: str, found: list[_Match], recased: bool) -> list[_Match]:
        """The cells that may mean a name. Several are a tie, which is refused."""
        letter = len(name) == 1
        if letter and recased:  # Where `a` stands for `A`, `t` may be `T` as well.
            return found
        # A unit and another spelling count alike, so `No` ties with `NO [ppm]`. In one letter, as
        # in t and T, the spelling counts double.
        ranks = [4 if m.is_item else m.has_unit + m.respelled * (1 + letter) for m in found]
        best = [each for each, rank in zip(found, ranks, strict=True) if rank == min(ranks)]
        if not (min(ranks) or self.log or letter):  # `Cost` beside `cost` may be a slip.
            best += [each for each in found if each.respelled and not each.has_unit]
        return best

    def may_be_in(self, line: str) -> bool:
        """A quick test, since a table may stand below a long log."""
        return all(map(line.casefold().__contains__, self._stems))

    def _meant_by(self, text: str) -> str | None:
        if text in self._exact:
            return text
        near = self._loose.get(folded(text), [])
        return near[0] if len(near) == 1 else None

    def _cells(self, sheet: Sheet, row: list[Any], line: str) -> list[str]:
        cells = [str(cell).strip() for cell in (sheet.names(line) if sheet.names else row)]
        spaced = sheet.delimiter == " " or sheet.names is not None
        if cells and cells[0] not in self._exact and cells[0].startswith(("#", "%")):
            cells[0] = cells[0].lstrip(_COMMENT_MARKS)
            cells = cells[1:] if spaced and not cells[0] else cells
        if not spaced:
            return grouped(cells, ",") if sheet.delimiter == "," and self.log else cells
        names: list[str] = []
        for cell in cells:
            bracketed = cell[:1] + cell[-1:] in ("()", "[]") and cell not in self._exact
            if bracketed and " " in cell and not is_unit(cell):  # The names of a vector's items.
                names += flattened([cell])
            elif bracketed and names:
                names[-1] += f" {cell}"
            else:
                names.append(cell)
        return names


def is_comment(line: str) -> bool:
    text = line.lstrip()
    if not text.startswith(("#", "% ", "//")):
        return False
    first = re.split(r"[\s,;|]", text, maxsplit=1)[0]
    return not is_no_value(first) or (set(first) == {"#"} and any(map(str.isalpha, text)))


def is_banner(line: str, row: str) -> bool:
    """Whether stars next to a table are for show. A row that overflowed is as long as any `row`."""
    text = line.rstrip()
    return text.lstrip()[:20] in ("*" * 20, "#" * 20) and len(text) != len(row.rstrip())
