"""The rows of a file, a data frame or a mapping of columns, read alike."""

import math
import os
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any, Protocol

import numpy as np

from asktell._text import brief, listing, nearest
from asktell.system import read_table


class Row(Protocol):
    """What is needed of `asktell.system.Row`."""

    def __getitem__(self, column: str, /) -> Any: ...
    def is_blank(self, column: str, /) -> bool: ...
    def number(self, column: str, /) -> float: ...
    def meanings(self, column: str, /) -> list[Any]: ...
    def error(self, message: str, column: str, /) -> ValueError: ...


class Source(Protocol):
    """What is needed of `asktell.system.Table`."""

    others: list[str]

    @property
    def notes(self) -> list[str]: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __contains__(self, column: object, /) -> bool: ...
    def require(self, column: str, /) -> None: ...


def opened(table: Any, units: Mapping[str, str], text: Collection[str], **options: Any) -> Source:
    if isinstance(table, str | os.PathLike):
        return read_table(table, units, text=text, **options)
    if not hasattr(table, "keys"):
        raise ValueError(
            f"Measurements takes a file, a data frame or a mapping of columns, not {brief(table)}."
        )
    return _Columns(table, units)


class _Columns:
    notes: list[str] = []  # noqa: RUF012 - nothing is ever passed over

    def __init__(self, table: Any, wanted: Collection[str]) -> None:
        if any(getattr(getattr(table, "index", None), "names", ())):  # As after set_index("t").
            table = table.reset_index()
        names = list(table.keys())
        if twice := [name for name in wanted if names.count(name) > 1]:
            raise ValueError(f"The measurements have the column {twice[0]!r} twice. Rename one.")
        self.cells = {
            name: list(table[name]) if np.ndim(table[name]) else [table[name]] for name in names
        }
        self.others = [name for name in names if name not in wanted]
        if len(lengths := {len(cells) for cells in self.cells.values()}) > 1:
            raise ValueError(f"The columns of measurements differ in length: {listing(lengths)}.")
        self._length = max(lengths, default=0)

    def __iter__(self) -> Iterator[Row]:
        return (_Cells(self.cells, index) for index in range(self._length))

    def __contains__(self, column: object) -> bool:
        return column in self.cells

    def require(self, column: str) -> None:
        if column not in self.cells:
            offer = nearest(column, map(str, self.cells))
            raise ValueError(f"The measurements have no column {column!r}. {offer}")


class _Cells:
    def __init__(self, cells: dict[str, list[Any]], index: int) -> None:
        self._cells, self._index = cells, index

    def __getitem__(self, column: str) -> Any:
        cell = self._cells[column][self._index]
        return cell.strip() if isinstance(cell, str) else cell

    def is_blank(self, column: str) -> bool:
        return self[column] is None or str(self[column]) in ("", "nan", "<NA>", "NaT", "--")

    def meanings(self, column: str) -> list[Any]:
        cell = self[column]
        return [cell] if isinstance(cell, Real) and not isinstance(cell, bool) else []

    def number(self, column: str) -> float:
        if not self.meanings(column) and not self.is_blank(column):
            raise self.error(f"Expected a number, not {brief(self[column])}.", column)
        return math.nan if self.is_blank(column) else float(self[column])

    def error(self, message: str, column: str) -> ValueError:
        return ValueError(f"In row {self._index} of the measurements, column {column!r}: {message}")
