"""Finds where a table begins, and how its cells are parted."""

import abc
import difflib
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from asktell._text import listing
from asktell.system._cells import as_fortran_meant, flattened, interlock
from asktell.system._errors import TableError
from asktell.system._header import Column, Header, Names, is_banner, is_comment, stripped, width_of
from asktell.system._numerals import is_data, is_no_value, meanings
from asktell.system._sheets import Sheet

ROUND = 100  # Rows. Each way of parting them reads so many, before the others have their turn.


def numbered(columns: Iterable[Column]) -> list[int]:
    return [column for column in columns if not isinstance(column, str)]


def header_of(sheets: list[Sheet], names: Names, columns: list[Column], mark: str | None) -> Header:
    """The best header in any of the sheets. `mark` is the decimal mark, if that is known."""
    found, likely = _candidates(sheets, names, numbered(columns), mark)
    file, named = sheets[0].file, found[0].places if found else {}
    if names.log and (not found or len(named) < len(names.wanted)):
        seen = found[0].cells if found and found[0].evidence else likely
        lacking = next((n for n in names.wanted if n not in named), None) or max(numbered(columns))
        cause, cure = f"{file} has no column {lacking!r}", "Have the program write it."
        if close := difflib.get_close_matches(str(lacking), seen, 1):
            cure = f"Did you mean {close[0]!r}?"
        elif seen:
            cure = f"Choose from: {listing(seen)}."
        raise TableError(f"{cause}. {cure}", cause)
    if not found:
        raise TableError(
            f"{file} has no header among its first {ROUND} rows. "
            f"It needs a row that names the columns, out of {listing(columns)}."
        )
    rivals = [each.sheet.title for each in found if len(each.places) == len(named)]
    if found[0].sheet.title and len(rivals) > 1:
        raise TableError(
            f"{file} has these columns on several sheets: {listing(rivals)}. "
            "Choose one with sheet=."
        )
    return found[0]


def _candidates(
    sheets: Sequence[Sheet], names: Names, numbers: Sequence[int], decimal: str | None
) -> tuple[list[Header], list[str]]:
    """Each sheet's best header, with the best of all first, and the names that were seen."""
    searches = [
        _NameSearch(sheet, names) if names.wanted else _NumberSearch(sheet, numbers, decimal)
        for sheet in sheets
    ]
    while True:
        for search in searches:
            search.advance()
        found = [search.best for search in searches if search.best]
        whole = any(each.evidence > 1 and len(each.places) == len(names.wanted) for each in found)
        if whole or not names.log or all(search.ended for search in searches):
            break
    for search in searches if whole and names.log else []:
        search.advance()  # The round may have ended before the rows that settle a tie.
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


class _Search(abc.ABC):
    """Reads one sheet from the top, a round at a time."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.ended = sheet, False
        self.best: Header | None = None
        self.likely: list[str] = []  # The likeliest names, to offer if no header is found.
        self._records = enumerate(sheet.records(), 1)

    def advance(self) -> None:
        count = 0
        for number, (cells, line) in self._records:
            if line.strip() if line else any(cell != "" for cell in cells):
                self.see(number, cells, line)
                if (count := count + 1) > ROUND:
                    return
        self.ended = True

    @abc.abstractmethod
    def see(self, number: int, cells: list[Any], line: str) -> None: ...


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
        if _replaces(header, best):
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


def _replaces(header: Header, best: Header | None) -> bool:
    if not best or len(header.places) != len(best.places):
        return len(header.places) > (len(best.places) if best else 0)
    return not best.evidence or (best.evidence == 1 and header.cells != best.cells)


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
            # The first row may have had empty fields.
            _, first, first_line = self._above[-1]
            gaps = spaced and len(cells) == len(first) and interlock(line, first_line)
            self.best.cells += ["?"] * (width_of(cells) + gaps - len(self.best.cells))

    def _is_data(self, cells: list[Any], line: str) -> bool:
        delimiter, items = self.sheet.delimiter, flattened(cells)
        if len(items) <= max(self._places) or is_comment(line):
            return False
        if delimiter not in ("", " "):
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
