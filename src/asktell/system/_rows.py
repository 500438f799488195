"""Tells a table's rows from the other lines: comments, rules, units and repeated headers."""

import functools
import re
from collections.abc import Collection, Iterator
from typing import Any

import attrs

from asktell._text import brief
from asktell.system import _cells
from asktell.system._encodings import LONGEST_LINE
from asktell.system._errors import TableError
from asktell.system._fitting import Fitter
from asktell.system._header import Column, Header, Names, is_banner, is_comment, stripped, width_of
from asktell.system._numerals import is_data, is_no_value, meanings
from asktell.system._units import is_unit

_NUMBER_FIRST = re.compile(r'[\s|"]*+[-+]?\.?\d')
_WORD_FIRST = re.compile(r'[\s|"]*+(?!nan|inf)[^\W\d]', re.IGNORECASE)
_RULE = re.compile(r"(?=.*?[-=_~\u2500-\u257f]{3})[-=_~+|:;,\s\u2500-\u257f]*+")
_ASSIGNMENT = re.compile(r"\s*+[^\W\d][^=\"{}]{0,100}+=(?!=)")
_BRACKETED = re.compile(r"[(\[]\D.*[)\]]")
_HEADING = re.compile(r"\s*+\*++\W*+[^\W\d][^*]*+\*++\s*")  # As is *** END ***.
_GARBLED = re.compile(r"[<>~=]++[-+.\d]\S*|[-+.]?[*$]++")  # As is <1e-9.
_TOTALS = {"total", "sum", "mean", "average", "median", "min", "max", "summe", "mittelwert"}
_MOST_NOTES = 10


@attrs.define(slots=False)
class Body:
    """What lies below a header. `text` has the wanted columns that may hold words."""

    header: Header
    names: Names
    text: Collection[Column]
    skip: re.Pattern[str] | None
    notes: dict[int, str] = attrs.Factory(dict)
    units: tuple[int, list[str]] | None = None  # The row that holds them, and its cells.

    def note(self, number: int, message: str) -> None:
        if len(self.notes) < _MOST_NOTES:
            self.notes[number] = f"{self.header.sheet}, row {number} {message}"

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """The number and the cells of each row of data."""
        header, log, skip = self.header, self.names.log, self.skip
        numeric = [each[0].cell for name, each in header.places.items() if name not in self.text]
        state, width = _State(Fitter(header, numeric, log)), header.width
        for number, (cells, line) in header.records():
            if skip and skip.search(line):
                continue
            if state.settled and len(cells) == width and type(cells) is list:
                # Most rows are like the one before, and need no closer look.
                if state.numbered and log:
                    usual = _NUMBER_FIRST.match(line)
                else:
                    begins = _NUMBER_FIRST if state.numbered else _WORD_FIRST
                    usual = begins.match(line) and _NUMBER_FIRST.match(cells[self._wanted[-1]])
                if usual:
                    yield number, cells
                    continue
            if row := self._sorted_out(number, cells, line, state):
                yield number, row
        self._check_end(state)

    def _sorted_out(self, number: int, given: list[Any], line: str, state: "_State") -> list[Any]:
        """The cells of a row of data, or none for any other line."""
        cells, log = stripped(given), self.names.log
        # Among the rows, a short dash in each cell stands for a missing number.
        dashes = not state.below_header and set(cells) <= {"---", "----"}
        if not width_of(cells) or (_RULE.fullmatch(line) and not dashes):
            return []
        shown = line or " ".join(map(str, cells)).strip()
        wanted = [cells[at] for at in self._wanted if at < len(cells) and cells[at] != ""]
        numbers = [cell for cell in wanted if is_data(cell)]
        if log and not numbers and is_data(cells[0]) and cells[0] != "1":  # 1 is a unit too.
            numbers = cells[:1]  # The wanted columns may be sparse.
        fits = width_of(cells) <= self.header.width <= len(cells)
        if (not numbers or is_comment(shown)) and self._is_header(number, cells, line):
            state.stray, state.below_header, state.settled = None, True, False  # A new page.
        elif is_comment(shown) and not self._is_labelled_row(shown, numbers, fits, state):
            if state.below_header:
                marked = [str(cells[0]).lstrip("#% "), *cells[1:]]
                self._take_units(number, marked[not marked[0] :], True)
        elif log and _ASSIGNMENT.match(line) and (state.numbered or not (fits and numbers)):
            pass  # It is an output of its own.
        elif not log and not wanted and self.names.wanted:
            self.note(number, "has nothing in the columns that are read, and is passed over.")
        elif not shown.strip("*# \n") and (state.stray or len(shown.strip()) >= 20):
            state.stars = state.stars or (None if state.stray else (number, line))
            state.settled = False
        elif state.below_header and not numbers and self._take_units(number, cells, False):
            pass
        elif not self._is_row(cells, shown, wanted, state):
            if state.below_header:
                self.note(number, "has no numbers, and is passed over.")
            elif not state.stray:
                state.stray, state.settled = (number, shown, False), False
        elif state.numbered and self._is_total(cells, line):
            if not state.stray or not state.stray[2]:
                state.stray, state.settled = (number, shown, True), False
        else:
            return self._accepted(number, given, cells, line, state)
        return []

    def _accepted(
        self, number: int, given: list[Any], cells: list[Any], line: str, state: "_State"
    ) -> list[Any]:
        if isinstance(given, _cells.OpenQuote):
            raise self.header.error(
                number, 'A quote (") is opened and never closed.', "a quote is open"
            )
        if len(line) >= LONGEST_LINE and self.names.log:
            raise self.header.error(
                number, f"It has over {LONGEST_LINE:,} characters.", "a row is too long"
            )
        if state.stray:
            raise self._stray(*state.stray)
        if state.stars and not (state.below_header and is_banner(state.stars[1], line)):
            raise self._overflow(state.stars[0])
        numbered = bool(_NUMBER_FIRST.match(line)) if line else is_data(cells[0])
        if not state.count:
            state.first, state.numbered = (number, line), numbered
        titled = state.count == 1 and not self.names.wanted and _WORD_FIRST.match(state.first[1])
        if titled and numbered and meanings(cells[0]):  # The first row was a title, as is Run 7.
            raise self._stray(*state.first, True)
        cells = state.fitter.fitted(number, cells, line)
        state.count += 1
        state.line, state.stars, state.below_header = line, None, False
        state.settled = state.count > 1 and state.fitter.has_full_row
        return cells

    def _check_end(self, state: "_State") -> None:
        if state.stars and not is_banner(state.stars[1], state.line):
            raise self._overflow(state.stars[0])
        if state.stray and state.stray[2]:
            raise self._stray(*state.stray)
        if state.stray:
            self.note(state.stray[0], "has no numbers, and is taken for the end of the table.")
        state.fitter.check_end()

    @functools.cached_property
    def _wanted(self) -> list[int]:
        """The cells that are read, or all if columns go by number."""
        places = sorted({each[0].cell for each in self.header.places.values()})
        return places or list(range(self.header.width))

    def _worded(self, cells: list[str]) -> list[str]:
        """The cells of the columns that may hold words."""
        places = (each[0].cell for name, each in self.header.places.items() if name in self.text)
        return [cells[at] for at in places if at < len(cells)]

    def _is_header(self, number: int, cells: list[Any], line: str) -> bool:
        ours = self.header
        if not ours.places:
            return self.names.header(ours.sheet, number, (cells, line)).cells == ours.cells
        found = self.names.header(ours.sheet, number, (cells, line))
        if (found.places, found.units, found.width) == (ours.places, ours.units, ours.width):
            return True
        if found.places.keys() >= ours.places.keys() and found.width == ours.width:
            message = "Another table begins here. Write each to a file of its own."
            raise self.header.error(number, message, f"{ours.sheet} holds two tables")
        return False

    def _is_labelled_row(self, line: str, numbers: list[Any], fits: bool, state: "_State") -> bool:
        """A row may begin with a label such as #3."""
        if not self.names.log:
            return bool(numbers)
        return fits and bool(numbers) and not state.numbered and bool(re.match(r"\s*#\d", line))

    def _take_units(self, number: int, cells: list[Any], commented: bool) -> bool:
        units, header = [str(cell) for cell in cells], self.header
        plain = [cell for cell in self._worded(units) if cell.strip("-")]
        if any(is_no_value(unit) and unit.lower() not in ("n/a", "na", "none") for unit in units):
            return False
        if not all(map(_BRACKETED.fullmatch, plain)) or all(map(is_no_value, filter(None, units))):
            return False
        if commented or len(units) == 1 or header.sheet.delimiter == " ":  # It may be a remark.
            sure = sum(is_unit(unit) or bool(_BRACKETED.fullmatch(unit)) for unit in units)
            if not sure or 2 * (sure + units.count("-")) < len(units):
                return False
        if self.units and self.units[0] != number and self.units[1] != units:
            message = f"Its units are not those of row {self.units[0]}. Keep one row of them."
            raise self.header.error(number, message, f"{header.sheet} holds two tables")
        self.units = self.units or (number, units)
        self.note(number, "has no numbers, and is taken for units.")
        return True

    def _is_row(self, cells: list[Any], line: str, wanted: list[Any], state: "_State") -> bool:
        """Whether a line is meant as data, be it good or bad."""
        delimiter = self.header.sheet.delimiter
        quote_is_open = delimiter and line.count('"') % 2
        if any(map(is_data, line.split(delimiter) if quote_is_open else cells)):
            return True
        if all(is_no_value(cell) or not cell.strip("-") for cell in cells):
            return True
        parted = delimiter != " " and ", " not in line and any(cells[1:])
        if not self.names.log:
            return parted or any(self._worded(cells))
        if parted and not state.below_header:
            return True
        if len(cells) != self.header.width or _HEADING.fullmatch(line):
            return False
        return any(is_no_value(cell) or _GARBLED.fullmatch(cell) for cell in wanted)

    def _is_total(self, cells: list[Any], line: str) -> bool:
        """Among rows that begin with a number, it would pass for the last."""
        if self.names.log:
            return bool(_WORD_FIRST.match(line)) and not is_no_value(cells[0])
        return 0 not in self._wanted and str(cells[0]).lower().rstrip(":") in _TOTALS

    def _stray(self, number: int, line: str, has_numbers: bool) -> TableError:
        cause = "a row begins with a word" if has_numbers else "a line of text is inside the table"
        cure = "Put # before it, or match it with skip" if self.names.log else "Remove it"
        message = f"{brief(line.strip())} is unlike the rows around it. {cure}, if it is no data."
        return self.header.error(number, message, cause)

    def _overflow(self, number: int) -> TableError:
        message = "It has only stars, as for numbers too wide for their fields. Widen those."
        return self.header.error(number, message, "a row has overflowed")


@attrs.define
class _State:
    """What one pass over the rows has met so far."""

    fitter: Fitter
    below_header: bool = True  # No data have come since the header.
    settled: bool = False  # Nothing is in doubt, so a usual row needs no closer look.
    count: int = 0  # The rows that had a closer look, with the first and the latest line.
    first: tuple[int, str] = (0, "")
    line: str = ""
    numbered: bool = False  # The first row begins with a number.
    stray: tuple[int, str, bool] | None = None  # A line since the last row; True if it has numbers.
    stars: tuple[int, str] | None = None
