"""Finds where a table begins, how its cells are parted, and the places of the wanted columns."""

import itertools
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from asktell.system._cells import Record, as_fortran_meant, flattened, grouped
from asktell.system._inert import inert
from asktell.system._numerals import is_data, is_no_value, meanings
from asktell.system._sheets import Sheet
from asktell.system._units import is_unit

Column: TypeAlias = str | int  # A name in the header, or a number from 1.

ROUND = 100  # Rows. Each way of parting them reads so many, before the others have their turn.
# [3] is part of a vector.
NAME_AND_UNIT = re.compile(r"(.+?)[(\[](?!\d+\])([^()\[\]]*)[)\]]", re.DOTALL)
_ITEM = re.compile(r"(.+)\[(\d{1,6})\]")
_COMMENT_MARKS = "#% "


def folded(text: str) -> str:
    """Equal for texts that differ in case, in spacing, or by the quote that keeps them text."""
    plain = unicodedata.normalize("NFKC", inert(text)).casefold().strip().lstrip("'")
    return re.sub(r"[\s_]+", " ", re.sub("'(?=[=@])", "", plain)).strip()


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


def width_of(cells: Sequence[Any]) -> int:
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def stripped(cells: Iterable[Any]) -> list[Any]:
    return [cell.strip() if isinstance(cell, str) else cell for cell in cells]


class Names:
    """The names that are looked for. In a program's `log`, t is never T, and case settles a tie."""

    def __init__(self, wanted: Iterable[Column], log: bool) -> None:
        self.wanted, self.log = [name for name in wanted if isinstance(name, str)], log
        self._exact = set(self.wanted)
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
        ranked: dict[str, list[tuple[int, Place, str]]] = defaultdict(list)
        for at, cell in enumerate(header.cells):
            texts = [(cell, "")]
            if parts := NAME_AND_UNIT.fullmatch(cell[:300]):
                texts.append((parts[1].strip(), parts[2].strip()))
            for text, unit in texts:
                if name := self._meant_by(text):
                    rank = 2 * (text != cell) + (self.log and text != name)
                    ranked[name].append((rank, Place(at), unit))
                    break
                items = self._items.get(text, {})
                for name, item in items.items():
                    ranked[name].append(
                        (4, Place(at, item, None if self.log else len(items)), unit)
                    )
        for name, found in ranked.items():
            best = [each for each in found if each[0] == min(rank for rank, _, _ in found[:99])]
            header.places[name] = [place for _, place, _ in best]
            if best[0][2]:
                header.units[name] = best[0][2]
        return header

    def may_be_in(self, line: str) -> bool:
        """A quick test, since a table may stand below a long log."""
        return re.split(r"[\W_]", self.wanted[0])[0].casefold() in line.casefold()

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


class _Search:
    """Reads one sheet from the top, a round at a time."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.ended = sheet, False
        self.best: Header | None = None
        self.likely: list[str] = []  # The likeliest names, to offer if no header is found.
        self._records = enumerate(sheet.records(), 1)

    def advance(self, rounds: int) -> None:
        count = 0
        for number, (cells, line) in self._records:
            if line.strip() if line else any(cell != "" for cell in cells):
                self.see(number, cells, line)
                if (count := count + 1) > ROUND * rounds:
                    return
        self.ended = True

    def see(self, number: int, cells: list[Any], line: str) -> None:
        raise NotImplementedError


class _NameSearch(_Search):
    """For the row that names the most columns. A title may pass for it until data come."""

    def __init__(self, sheet: Sheet, names: Names) -> None:
        super().__init__(sheet)
        self._names = names

    def see(self, number: int, cells: list[Any], line: str) -> None:
        best, names = self.best, self._names
        if best and not line.lstrip().startswith("#") and self._is_below(best, stripped(cells)):
            return
        if names.log and number > ROUND and not names.may_be_in(line):
            return
        header = names.header(self.sheet, number, (cells, line))
        named = [cell for cell in header.cells if cell and not is_data(cell)]
        if number <= ROUND and (self.sheet.delimiter != " " or header.places):
            self.likely = max(self.likely, named, key=len)
        if len(header.places) + (not best or not best.evidence) > len(best.places if best else "-"):
            header.replaced = best.number if best and best.evidence > 1 else None
            self.best = header

    def _is_below(self, header: Header, cells: list[Any]) -> bool:
        places = (each[0].cell for each in header.places.values())
        if not any(is_data(cells[at]) for at in places if at < len(cells)):
            return False
        fits = header.width in (width_of(cells), len(cells), len(flattened(cells)))
        # One cell that holds the whole line shows nothing.
        header.evidence = max(header.evidence, 2 if fits else len(cells) > 1)
        return len(header.places) == len(self._names.wanted) or not self._names.log


class _NumberSearch(_Search):
    """For the first row with data in the columns of these numbers."""

    def __init__(self, sheet: Sheet, numbers: Sequence[int], decimal: str | None) -> None:
        super().__init__(sheet)
        self._places, self._decimal = [number - 1 for number in numbers], decimal
        self._above: deque[tuple[int, list[Any], str]] = deque(maxlen=10 * ROUND)

    def see(self, number: int, cells: list[Any], line: str) -> None:
        spaced = self.sheet.delimiter == " "
        cells = as_fortran_meant(cells) if spaced else stripped(cells)
        if not self.best:
            if self._is_data(cells, line):
                self.best = self._header(number, cells, line)
            self._above.append((number, cells, line))
        elif (
            self.sheet.delimiter
            and number < self.best.number + ROUND
            and all(is_data(c) for c in cells if c != "")
        ):
            self.best.cells += ["?"] * (width_of(cells) - len(self.best.cells))  # After gaps.

    def _is_data(self, cells: list[Any], line: str) -> bool:
        delimiter, items = self.sheet.delimiter, flattened(cells)
        if len(items) <= max(self._places) or is_comment(line):
            return False
        if delimiter.strip() or delimiter == "\t":
            two_in_one = (all(map(meanings, each.split())) for each in cells if " " in each)
            if len(cells) < 2 or delimiter == self._decimal or any(two_in_one):
                return False
        wanted = [items[at] for at in self._places if items[at] != ""]
        return bool(wanted) and all(map(is_data, wanted))

    def _header(self, first: int, cells: list[Any], line: str) -> Header:
        """Rows just above may lack a number where it is wanted, and belong to the table still."""
        cut = line and not self.sheet.delimiter  # Then the last cell is what is beyond the fields.
        names = ["?"] * (len(cells) - 1 if cut else width_of(cells))
        for number, above, text in reversed(self._above):
            if number == first - 1 and self._is_row(above, text, cells, line):
                first = number
            elif any(map(str.isalpha, text)):
                titles = Names([], True).header(self.sheet, number, (above, text)).cells
                titles = stripped(above) if len(above) == len(names) > len(titles) else titles
                names = [t or "?" for t in titles] if len(titles) == len(names) else names
                break
        return Header(self.sheet, first - 1, names, evidence=2)

    def _is_row(self, cells: list[Any], line: str, good: list[Any], good_line: str) -> bool:
        filled = [cell for cell in cells if cell != ""]
        if is_comment(line) or not filled or is_banner(line, good_line):
            return False
        if all(is_data(cell) or is_no_value(cell) or str(cell)[0] == "*" for cell in filled):
            return len(filled) > 1 or not str(filled[0]).isdigit()  # That is a count of the rows.
        wanted = (cells[at] for at in self._places if at < len(cells))
        return len(cells) == len(good) and (
            bool(meanings(filled[0])) or any(map(is_no_value, wanted))
        )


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


def find_headers(
    sheets: Sequence[Sheet], names: Names, numbers: Sequence[int], decimal: str | None
) -> tuple[list[Header], list[str]]:
    """Each sheet's best header, with the best of all first, and the names that were seen."""
    searches = [
        _NameSearch(sheet, names) if names.wanted else _NumberSearch(sheet, numbers, decimal)
        for sheet in sheets
    ]
    for _ in itertools.count():
        for search in searches:
            search.advance(1)
        found = [search.best for search in searches if search.best]
        whole = any(each.evidence and len(each.places) == len(names.wanted) for each in found)
        if whole or not names.log or all(search.ended for search in searches):
            break
    for search in searches if whole and names.log else []:
        search.advance(1)  # The round may have ended before the rows that settle a tie.
    found = [search.best for search in searches if search.best]
    likely = max((search.likely for search in searches), key=len, default=[])
    return sorted(found, key=_merit, reverse=True), likely


def _merit(header: Header) -> tuple[float, int, int]:
    # Parted at its spaces, a title may name more columns than the header.
    doubtful = header.sheet.delimiter == " " and not header.evidence
    return (
        min(len(header.places), 1.5) if doubtful else len(header.places),
        header.evidence,
        -header.number,
    )
