"""Writes trials and evaluations as tables, in which text stays text."""

import csv
import io
import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from asktell import Result
from asktell._inert import inert, inert_cell
from asktell.study._cases import CaseColumns

_ByColumn: TypeAlias = dict[str, list[Any]]

_FLAG = re.compile(r"[+-]+[\w.]*")  # Such as -O2, which a program must get as it is.
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT = 2**20, 2**14, 2**15 - 1


def plain(value: Any, finite: bool = True) -> Any:
    """Data for JSON, which has only null for what is not `finite`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return None if math.isnan(value) or (finite and math.isinf(value)) else value
    if isinstance(value, list | tuple):
        return [plain(item, finite) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item, finite) for key, item in value.items()}
    return value if isinstance(value, str | int | None) else str(value)


def flat(record: dict[str, Any]) -> dict[str, Any]:
    """The record with a column `name[i]` for each number of a vector."""
    cells: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, list):
            cells |= {f"{name}[{index}]": item for index, item in enumerate(value)}
        else:
            cells[name] = value
    return cells


def as_json(data: Any) -> str:
    return json.dumps(plain(data), indent=2)


def trials_as_csv(header: list[str], trials: list[dict[str, Any]]) -> str:
    rows = [header, *(flat(plain(trial)).values() for trial in trials)]
    return _delimited(rows, ",", keep_flags=True)


def history_of(result: Result, front: bool = False) -> _ByColumn:
    """A row for each evaluation. An output whose name is taken gets `outputs.` before it."""
    history, declared = result.front if front else result.history, result.problem.outputs
    verdicts: dict[str, Any] = {"objective": history.objective}
    if result.problem.n_obj > 1:  # The objectives are among the outputs.
        designs = {x.tobytes() for x in result.front.x}
        verdicts = {"front": np.array([x.tobytes() in designs for x in history.x], dtype=bool)}
    verdicts |= {
        "feasible": history.feasible,
        "violation": np.where(history.failed | history.superseded, np.nan, history.violation),
        "failure": history.cause,
        "source": history.source,
        "path": history.path,
    }
    if history.superseded.any():
        verdicts["superseded"] = history.superseded
    columns: dict[str, Any] = {"id": history.id, **history.params}
    if history is result.history:  # A design is of all scenarios and seeds.
        columns |= CaseColumns(result.problem).values(history)
    for name, column in history.outputs.items():
        taken = name in columns or (name in verdicts and name not in declared)
        columns[f"outputs.{name}" if taken else name] = column
    for name, column in verdicts.items():
        columns[f"asktell.{name}" if name in columns else name] = column
    return {name: plain(column, finite=False) for name, column in columns.items()}


def encoder_for(path: Path) -> Callable[[_ByColumn], bytes]:
    suffix = ".csv" if str(path) == "-" else path.suffix.lower()
    if suffix not in _FORMATS:
        raise ValueError(f"The name {path} gives no format. End it in {', '.join(_FORMATS)}.")
    return _FORMATS[suffix]


def _records(columns: _ByColumn) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _grid(columns: _ByColumn) -> Iterator[list[Any]]:
    """The header and the rows. An undeclared output may be a vector in some rows only."""
    header: list[str] = []
    for name, column in columns.items():
        lengths = [len(value) for value in column if isinstance(value, list)]
        header += [name] * (not lengths or len(lengths) + column.count(None) < len(column))
        header += flat({name: [None] * max(lengths, default=0)})
    yield list(header)
    for values in zip(*columns.values(), strict=True):
        row = flat(dict(zip(columns, values, strict=True)))
        yield [row.get(name) for name in header]


def _delimited(rows: Iterable[Iterable[Any]], delimiter: str, keep_flags: bool = False) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, bool | list | dict):
            return json.dumps(value)
        if not isinstance(value, str) or (keep_flags and _FLAG.fullmatch(value)):
            return value
        return inert_cell(value)

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(map(cell, r) for r in rows)
    return text.getvalue()


def _workbook(columns: _ByColumn) -> bytes:
    import openpyxl  # Slow to import.
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        if type(value) is float and math.isfinite(value) and float(f"{value:.16g}") != value:
            number = WriteOnlyCell(sheet, repr(value))  # Left to itself, openpyxl drops a digit.
            number.data_type = "n"
            return number
        if plain(value) == value and not isinstance(value, str | list | dict):
            return value
        text = WriteOnlyCell(sheet, inert(str(value))[:_EXCEL_TEXT])
        text.data_type = "s"  # Or else what begins with = would be a formula.
        return text

    header = next(rows := _grid(columns))
    if len(columns["id"]) >= _EXCEL_ROWS or len(header) > _EXCEL_COLUMNS:
        raise ValueError("The history is too large for a sheet. Export it as .csv or .jsonl.")
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet("history")
    sheet.freeze_panes = "B2"
    for row in itertools.chain([header], rows):
        sheet.append([cell(value) for value in row])
    book.save(file)
    return file.getvalue()


_FORMATS: dict[str, Callable[[_ByColumn], bytes]] = {
    ".csv": lambda columns: _delimited(_grid(columns), ",").encode(),
    ".tsv": lambda columns: _delimited(_grid(columns), "\t").encode(),
    ".xlsx": _workbook,
    ".jsonl": lambda columns: "".join(
        f"{json.dumps(plain(each))}\n" for each in _records(columns)
    ).encode(),
    ".json": lambda columns: f"{as_json(_records(columns))}\n".encode(),
}
