"""Fits a row's cells to the header's, where plain splitting gave too few or too many."""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from asktell.system import _cells
from asktell.system._errors import TableError
from asktell.system._header import Header, is_comment, width_of
from asktell.system._numerals import is_data

_SAMPLE = 10_000  # The rows that show how the columns are aligned.


class Fitter:
    """Serves one pass over the rows. `numeric` has the cells from which numbers are read."""

    def __init__(self, header: Header, numeric: list[int], log: bool) -> None:
        self._header, self._numeric, self._log = header, numeric, log
        self.has_full_row = False
        self._short = Counter[int]()  # The rows that end early, by their length.
        self._first_short: dict[int, int] = {}

    def fitted(self, number: int, cells: list[Any], line: str) -> list[Any]:
        header, log = self._header, self._log
        delimiter, width = header.sheet.delimiter, header.width if log else len(header.cells)
        for mended in self._readings(cells):
            if width_of(mended) <= width and header.width <= len(mended):
                self.has_full_row = True
                return mended
        if not line:
            return cells
        spaced, cut_off = delimiter == " " and "\t" not in line, log and not line.endswith("\n")
        if spaced and (aligned := self._alignment.cells(line)) and (aligned[-1] or not cut_off):
            return aligned
        if width_of(cells) > width or cut_off:
            raise self._misfit(number, len(cells))
        if delimiter == " " and len(cells) > 1 and (log or not self._ends_in_words(len(cells))):
            raise self._misfit(number, len(cells))  # Any of its cells may be the one that lacks.
        if log:
            self._short[len(cells)] += 1
            self._first_short.setdefault(len(cells), number)
        return cells

    def check_end(self) -> None:
        """A program may leave out sparse columns as a rule, but a lone short row is damaged."""
        for length, count in self._short.items():
            if count == 1 or not self.has_full_row:
                raise self._misfit(self._first_short[length], length)

    def _readings(self, cells: list[Any]) -> Iterator[list[Any]]:
        delimiter = self._header.sheet.delimiter
        yield cells
        if delimiter == " ":
            yield _cells.as_fortran_meant(cells)
        if delimiter == "," and len(cells) > self._header.width:
            yield _cells.grouped(cells, ", ")
        if len(cells) < self._header.width:
            yield _cells.flattened(cells)

    def _ends_in_words(self, count: int) -> bool:
        """Whether a row of so many cells lacks only remarks, such as the cause of a failure."""
        full = [cells for cells, _ in self._sample if len(cells) == self._header.width]
        if not full and not set(range(count)) <= {
            each[0].cell for each in self._header.places.values()
        }:
            return False  # A name with a space in it may have passed for two.
        return max(self._numeric, default=0) < count and not any(
            is_data(cell) for cells in full for cell in cells[count:]
        )

    @functools.cached_property
    def _sample(self) -> list[_cells.Record]:
        records = (record for _, record in itertools.islice(self._header.records(), _SAMPLE))
        rows = [record for record in records if not is_comment(record[1])]
        return [(cells, line) for cells, line in rows if cells and is_data(cells[0])] or rows

    @functools.cached_property
    def _alignment(self) -> _cells.Alignment:
        lines = (line for _, line in self._sample)
        return _cells.Alignment(self._header.line, lines, self._header.width)

    def _misfit(self, number: int, count: int) -> TableError:
        width, delimiter = self._header.width, self._header.sheet.delimiter
        if count > width and delimiter:
            example = ", as with a decimal comma" if delimiter == "," else ""
            cure = f"A cell that holds {delimiter!r} needs quotes{example}."
        elif delimiter.strip(" ") or not self._log:
            cure = "Write a delimiter such as a comma for each cell, even an empty one."
        else:
            cure = "If its columns have fixed widths, give them all as widths."
        other = "the header" if self._header.places else "the table"
        message = f"It has {count} cells, but {other} has {width}. {cure}"
        return self._header.error(number, message, "a row is cut short or too long")
