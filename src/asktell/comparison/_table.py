"""Rows of figures, as text, Markdown and CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, overload

from asktell.system import inert, inert_cell, table

# How the figures of a column are rounded for reading. CSV keeps every digit.
_FORMATS = {
    "success": ".0%",
    **dict.fromkeys(["ert", "ert_proposals", "ert_rounds"], ",.0f"),
    **dict.fromkeys(["std", "p", "p_holm"], ".2g"),
    **dict.fromkeys(["mean_rank", "wins", "seconds"], ".2f"),
}


class Table(Sequence[dict[str, Any]]):
    """A sequence of rows, each a dict. `pandas.DataFrame(list(table))` reads it.

    A figure that does not exist is None, and an ERT without a success is infinite.
    """

    def __init__(self, rows: Iterable[dict[str, Any]]) -> None:
        self._rows = list(rows)
        self._columns = list(self._rows[0]) if self._rows else []

    def to_csv(self) -> str:
        """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
        text = io.StringIO()
        cells = (map(_for_csv, row.values()) for row in self._rows)
        csv.writer(text).writerows([map(_for_csv, self._columns), *cells])
        return text.getvalue()

    def to_markdown(self) -> str:
        """With figures rounded for reading, and a dash for those that are missing or infinite."""
        header, *rows = ([_escaped(cell) for cell in row] for row in self._cells())
        texts = [any(isinstance(row[name], str) for row in self) for name in self._columns]
        rule = ["---" if text else "---:" for text in texts]
        return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> "Table": ...
    def __getitem__(self, index: int | slice) -> "dict[str, Any] | Table":
        return Table(self._rows[index]) if isinstance(index, slice) else self._rows[index]

    def __repr__(self) -> str:
        return "\n".join(table(self._cells(), indent="", most=len(self) + 1))

    def _repr_markdown_(self) -> str:
        return self.to_markdown()

    def _cells(self) -> list[list[str]]:
        return [self._columns, *([_shown(*cell) for cell in row.items()] for row in self._rows)]


def _shown(column: str, value: Any) -> str:
    if value is None or value == math.inf:
        return "-"
    if isinstance(value, float):
        return format(value, _FORMATS.get(column, ".7g"))
    return inert(" ".join(str(value).split()))


def _for_csv(value: Any) -> Any:
    return inert_cell(value) if isinstance(value, str) else value


def _escaped(text: str) -> str:
    """An underscore within a word means nothing to Markdown, so it stays readable."""
    return re.sub(r"[\\`*<>|\[\]&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
