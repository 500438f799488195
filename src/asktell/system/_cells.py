"""Splits lines into cells: at a delimiter, at spaces or at fixed columns."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from asktell.system._encodings import LONGEST_LINE
from asktell.system._numerals import Cell, is_data

Record: TypeAlias = tuple[list[Any], str]  # A row's cells, and its line if it is from a text.

_CLOSED = re.compile(r'(?:[^"]++|"")*+" *+(?:[,;\t|]|$)')
_WORD = re.compile(r'"((?:[^"]++|"")*+)"(?!\S)|(\S+)')
_ITEM = re.compile(r"[^\s()\[\]]+")
_FIELD = r"\d*+\.\d\d++(?:[eEdD][+-]\d\d\d?)?"
_SIGN_JOINS = re.compile(rf"[+-]?(?:{_FIELD}|\d++)(?:-{_FIELD})+")
_SIGNED = re.compile(rf"[+-]?(?:{_FIELD}|\d+)")
_RUN_TOGETHER = re.compile(r"(?!\d\d?\.\d\d?\.\d+$)[-+\d.eEdD*]*+")  # A date is not.
_SPACED_EXPONENT = re.compile(r"[+-]?[\d.]++(?: [eEdD][+-]\d+|[eEdD] \d\d)")


class OpenQuote(list[Any]):
    """The cells of a line in which a quote is opened and never closed."""


def delimited(lines: Iterable[str], delimiter: str) -> Iterator[Record]:
    """A cell in quotes may hold line ends, but a stray quote swallows no lines."""
    rest, ahead = iter(lines), deque[str]()

    def take() -> str | None:
        return ahead.popleft() if ahead else next(rest, None)

    while (line := ahead.popleft() if ahead else next(rest, None)) is not None:
        if '"' not in line:
            yield line.split(delimiter), line
            continue
        held, size, cells = [line], 0, _quoted([line], delimiter)
        is_open = _is_open(cells)
        while is_open and size < LONGEST_LINE and (more := take()) is not None:
            held.append(more)
            size += len(more)
            if '"' in more.replace('""', ""):
                if not _CLOSED.match(more):
                    break
                is_open = _is_open(_quoted(['"' + more], delimiter))
        if is_open:
            ahead.extendleft(reversed(held[1:]))
            yield OpenQuote(cells), line
        else:
            yield (_quoted(held, delimiter) if held[1:] else cells), "".join(held)


def _quoted(lines: list[str], delimiter: str) -> list[str]:
    ended = [*lines[:-1], lines[-1].rstrip("\n") + "\n"]
    return next(csv.reader(ended, delimiter=delimiter, skipinitialspace=True))


def _is_open(cells: list[str]) -> bool:
    return bool(cells) and cells[-1].endswith("\n") and cells[-1].count("\n") == 1


def words(line: str) -> list[str]:
    """Spaces part the cells, but not within quotes or brackets."""
    if '"' in line:
        found = [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    else:
        found = line.split()
    return grouped(found, " ") if "(" in line or "[" in line else found


def grouped(cells: list[str], delimiter: str) -> list[str]:
    """Joins the cells between brackets again."""
    found: list[str] = []
    held: list[str] = []
    depth = 0
    for cell in cells:
        depth += cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
        held.append(cell)
        if depth <= 0:
            found.append(delimiter.join(held))
            held, depth = [], 0
    return found + held


def vector(cell: Cell) -> list[str] | None:
    """The items of a cell such as (3.5 0.75 0) or [1, 2]. Nested brackets make one list."""
    if not isinstance(cell, str) or not cell.startswith(("(", "[")) or cell[-1] not in ")]":
        return None
    items = _ITEM.findall(cell)
    if len(items) == 1:  # Otherwise a comma within an item is a decimal mark.
        items = items[0].split(",")
    items = [bare for item in items if (bare := item.strip(",;"))]
    return items if len(items) > 1 else None


def flattened(cells: list[Any]) -> list[Any]:
    return [item for cell in cells for item in vector(cell) or [cell]]


def as_fortran_meant(cells: list[str]) -> list[str]:
    """Parts fields that only a minus sign separates, and joins `1.5 E+03`."""
    found: list[str] = []
    for cell in cells:
        if found and _SPACED_EXPONENT.fullmatch(f"{found[-1]} {cell}"):
            found[-1] += f" {cell}"
        else:
            found += _SIGNED.findall(cell) if _SIGN_JOINS.fullmatch(cell) else [cell]
    return found


def runs_together(cell: Cell) -> bool:
    """Whether a cell looks like fields with no space between them."""
    if not isinstance(cell, str) or not _RUN_TOGETHER.fullmatch(cell):
        return False
    return cell.count(".") + ("*" in cell) > 1


def cut(line: str, edges: Sequence[int]) -> list[str]:
    """The fields that end at these columns, and whatever is beyond the last."""
    return [line[start:end] for start, end in itertools.pairwise([0, *edges, len(line)])]


class Alignment:
    """The columns at which a table's fields end or begin, if those are the same in every row.

    They tell which field of a row is empty, and where fields that fill their width part.
    """

    def __init__(self, header: str, lines: Iterable[str], width: int) -> None:
        rows = [line for line in lines if len(line.split()) == width]
        rows = [line for line in rows if any(map(is_data, line.split()))]
        spans = [[word.span() for word in re.finditer(r"\S+", line)] for line in rows]
        self._from_rows = bool(spans)
        if not spans:  # No row is full, so only the header shows the columns.
            rows = [re.sub(r"^\s*[#%]", lambda mark: " " * len(mark[0]), header)]
            names = (re.finditer(name, rows[0]) for name in (r"\S+", r"\S+(?: \S+)*"))
            spans = [[name.span() for name in each] for each in names]
            spans = [each for each in spans if len(each) == width]
        self._padded = any("  " in line or line[:1] == " " for line in (header, *rows))
        starts, ends = ({tuple(span[side] for span in each) for each in spans} for side in (0, 1))
        self._starts = starts.pop() if len(starts) == 1 else ()
        self._ends = ends.pop() if len(ends) == 1 else ()

    def cells(self, line: str) -> list[str] | None:
        """None unless each field is empty or lies flush with its column."""
        readings, line = [], line.rstrip()
        if self._ends and len(line) <= self._ends[-1]:
            fields = cut(line.ljust(self._ends[-1]), self._ends)[:-1]
            readings.append([field.lstrip(" ") for field in fields])
        if self._starts and not line[: self._starts[0]].strip():
            fields = [field.rstrip(" ") for field in cut(line, self._starts)[1:]]
            # A number that is too long for a field on the left runs on, and must not be cut.
            if len(line.split()) == sum(map(bool, fields)):
                readings.append(fields)
        flush = [each for each in readings if not re.search(r"\s", "".join(each))]
        if not flush or flush[0] != flush[-1] or not (self._padded or all(flush[0])):
            return None
        return flush[0] if self._is_cut_cleanly(flush[0], line) else None

    def _is_cut_cleanly(self, fields: list[str], line: str) -> bool:
        """A word is cut only where it is plainly several numbers, and not one that is too long."""
        whole = set(line.split())
        pieces = [field for field in fields if field and field not in whole]
        points = sum("." in piece or "*" in piece for piece in pieces)
        if points == len(pieces) or not self._padded:
            return points == len(pieces)
        if not points:
            return self._from_rows and all(fields)
        return not any(piece[0] == "." or piece[-1] == "." for piece in pieces)


def interlock(line: str, other: str) -> bool:
    """Whether each has a field where the other has only spaces, and so both have an empty one."""

    def faces_a_gap(one: str, two: str) -> bool:
        spans = (word.span() for word in re.finditer(r"\S+", one))
        return any(a > 0 and two[a - 1 : b + 1].isspace() and b <= len(two) for a, b in spans)

    return faces_a_gap(line, other) and faces_a_gap(other, line)
