"""Failures, grouped by their cause."""

import re
from collections import defaultdict

import attrs
import numpy as np

from asktell import History, Indices

_DECIMAL = re.compile(r"((?<![\w.])[-+]?\d+(?:\.\d+(?:[eE][-+]?\d+)?|[eE][-+]?\d+))")
_NUMBER = re.compile(r"((?<![\w.])[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")
_FEW = 8


@attrs.frozen(eq=False)
class Cause:
    """Failures whose messages begin alike.

    Attributes:
        text: Their first line, with "#" for a number that varies.
        rows: Where they are in the history.
        example: The whole of the first message.
    """

    text: str
    rows: Indices
    example: str

    @property
    def count(self) -> int:
        return len(self.rows)


def causes(history: History) -> list[Cause]:
    """The commonest first.

    "Diverged at t = 3.2" and "at t = 4.7" are one cause. Whole numbers, such as exit codes, tell
    causes apart unless that makes many.
    """
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(history.failed).tolist():
        rows_of[history.cause[row].strip().partition("\n")[0].strip() or "failed"].append(row)
    found = []
    for family in _alike(list(rows_of), _NUMBER):
        groups = _alike(family, _DECIMAL)
        for lines in groups if len(groups) <= _FEW else [family]:
            rows = np.sort([row for line in lines for row in rows_of[line]])
            found.append(Cause(_common(lines), rows, history.cause[rows[0]]))
    return sorted(found, key=lambda cause: (-cause.count, cause.rows[0]))


def _alike(lines: list[str], number: re.Pattern[str]) -> list[list[str]]:
    groups = defaultdict(list)
    for line in lines:
        groups[tuple(number.split(line)[::2])].append(line)
    return list(groups.values())


def _common(lines: list[str]) -> str:
    pieces = zip(*map(_NUMBER.split, lines), strict=True)
    return "".join(piece[0] if len(set(piece)) == 1 else "#" for piece in pieces)
