"""Rows of figures, as text, Markdown, LaTeX and CSV."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, overload

from asktell._inert import inert, inert_cell
from asktell._text import table

# How the figures of a column are rounded for reading. CSV keeps every digit.
_FORMATS = {
    **dict.fromkeys(["success", "share", "found_best"], ".0%"),
    "improvements": ".1f",
    "factor": ".2f",
    **dict.fromkeys(["ert", "ert_proposals", "ert_rounds"], ",.0f"),
    **dict.fromkeys(["std", "p", "p_holm"], ".2g"),
    **dict.fromkeys(["mean_rank", "wins", "seconds"], ".2f"),
}
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # After a line's end, they would be its options.
        **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
        **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    }
)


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
        rule = ["---" if text else "---:" for text in self._texts()]
        return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])

    def to_latex(self) -> str:
        """A `tabular` that needs the package booktabs, rounded as `to_markdown` is."""
        texts, (header, *body) = self._texts(), self._cells()
        rows = [[*map(_for_latex, row, texts)] for row in body]
        head, *lines = (" & ".join(row) + r" \\" for row in [[*map(_for_latex, header)], *rows])
        columns = "".join("l" if text else "r" for text in texts)
        top = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
        return "\n".join([*top, *lines, r"\bottomrule", r"\end{tabular}"])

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

    def _texts(self) -> list[bool]:
        return [any(isinstance(row[name], str) for row in self) for name in self._columns]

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


def _for_latex(cell: str, is_text: bool = True) -> str:
    if not is_text and (number := re.fullmatch(r"(-?[\d.]+)(?:e\+?(-?)0*(\d+))?", cell)):
        digits, sign, power = number.groups()
        return rf"${digits} \cdot 10^{{{sign}{power}}}$" if power else f"${digits}$"
    return "--" if cell == "-" else cell.translate(_LATEX)


def _escaped(text: str) -> str:
    """An underscore within a word means nothing to Markdown, so it stays readable."""
    return re.sub(r"[\\`*<>|\[\]&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
