"""Reads a table of measurements, wide or long, into a list of values."""

import math
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from asktell._text import assignments, brief, listing, nearest
from asktell.problem.measurements._sources import Row, Source, opened

_SUMMARIES = {"total", "totals", "sum", "mean", "average", "summe", "mittelwert", "somme"}


class Value(NamedTuple):
    experiment: int
    output: int
    at: float
    value: float
    sigma: float | None


@attrs.frozen(kw_only=True)
class Request:
    """Which columns mean what, as `Measurements` takes that."""

    time: str | None
    outputs: list[str]
    sigma: dict[str, float | str]
    experiment: str | None
    conditions: list[str]
    log: list[str]
    long: tuple[str, str] | None
    units: Mapping[str, str]
    options: dict[str, Any]

    @property
    def context(self) -> list[str]:
        """The columns that hold no measured value."""
        sigmas = [each for each in self.sigma.values() if isinstance(each, str)]
        return [*filter(None, [self.time, self.experiment]), *self.conditions, *sigmas]


def read(table: Any, request: Request) -> tuple[dict[str, dict[str, Any]], list[Value]]:
    """The conditions of each experiment, and the values in order, be the table wide or long."""
    source, long = _open(table, request, request.long), request.long
    if long is None and not any(name in source for name in request.outputs):
        long = _long_columns(source, request)
        source = _open(table, request, long)
    for column in *request.context, *(long or request.outputs):
        source.require(column)
    experiments = _Experiments(request)
    values = [
        Value(index, output, _time(row, request), value, sigma)
        for row in source
        if (found := list(_measured(row, request, long)))
        for index in [experiments.index(row)]
        for output, value, sigma in found
    ]
    for note in *source.notes, *_strays(source, request, long):
        warnings.warn(note, stacklevel=3)
    for index, name in enumerate(request.outputs):
        if not any(each.output == index for each in values):
            raise ValueError(
                f"The measurements have no value of {name!r}. Leave it out of outputs."
            )
    return experiments.named(), sorted(values, key=lambda each: each[:4])


def _strays(source: Source, request: Request, long: tuple[str, str] | None) -> list[str]:
    """In a long table, a name that stands only once is more likely a slip than a quantity."""
    counts = (
        Counter(str(row[long[0]]) for row in source if not row.is_blank(long[1])) if long else {}
    )
    return [
        f"One row of the measurements names {name!r}, which is no output, so it is left out."
        for name, count in counts.items()
        if count == 1 < max(counts.values()) and name not in request.outputs
    ]


def _open(table: Any, request: Request, long: tuple[str, str] | None) -> Source:
    units = {c: request.units.get(c, "") for c in (*request.context, *(long or request.outputs))}
    for output, sigma in request.sigma.items():
        if isinstance(sigma, str) and not long and output not in request.log:
            units[sigma] = units[sigma] or units[output]
    text = {request.experiment or "", *request.conditions, *(long or ())[:1]}
    return opened(table, units, text, **request.options)


def _long_columns(source: Source, request: Request) -> tuple[str, str] | None:
    """The column that names the outputs and that of their values, if there is no doubt."""
    rows, others = list(source), source.others
    names = [c for c in others if {*request.outputs} <= {str(row[c]) for row in rows}]
    if not names:
        return None
    numeric = [c for c in others if c not in names and any(row.meanings(c) for row in rows)]
    if len(names) > 1 or len(numeric) != 1:
        raise ValueError(
            f"The measurements name the outputs in the column {names[0]!r}, but their values may "
            f"be in {listing(numeric)}. Say which, as in long=({names[0]!r}, 'value')."
        )
    return names[0], numeric[0]


def _measured(
    row: Row, request: Request, long: tuple[str, str] | None
) -> Iterator[tuple[int, float, float | None]]:
    if long and (name := str(row[long[0]])) not in request.outputs:
        alike = [each for each in request.outputs if _gist(each) == _gist(name)]
        if (alike or row.is_blank(long[0])) and not row.is_blank(long[1]):
            raise row.error(
                f"{name!r} is no output. {nearest(name, alike or request.outputs)}", long[0]
            )
    for index, name in enumerate(request.outputs):
        column = long[1] if long else name
        if (long and str(row[long[0]]) != name) or row.is_blank(column):
            continue
        if math.isnan(value := row.number(column)):
            continue
        if math.isinf(value) or (name in request.log and value <= 0):
            expected = "above 0, as it is on a log scale" if math.isfinite(value) else "finite"
            raise row.error(f"It must be {expected}. Leave the cell empty to omit it.", column)
        sigma = request.sigma.get(name)
        if isinstance(sigma, str):
            if not 0 < (number := row.number(sigma)) < math.inf:
                raise row.error("A standard deviation must be a number above 0.", sigma)
            sigma = number
        yield index, value, sigma


def _time(row: Row, request: Request) -> float:
    if request.time is None:
        return 0.0
    if not math.isfinite(time := row.number(request.time)):
        raise row.error("A row with a measurement needs its time.", request.time)
    return time


class _Experiments:
    """Tells them apart by their column, or else by their conditions."""

    def __init__(self, request: Request) -> None:
        self._column, self._conditions = request.experiment, request.conditions
        self._found: dict[str, dict[str, Any]] = {}
        self._first_rows: dict[str, Row] = {}
        self._rows: Counter[str] = Counter()

    def index(self, row: Row) -> int:
        given = {c: _condition(row, c) for c in self._conditions if not row.is_blank(c)}
        if self._column is None:
            for column in (each for each in self._conditions if each not in given):
                raise row.error("It is empty. Fill it in, or name the experiments.", column)
            name = ", ".join(f"{c}={_label(value)}" for c, value in given.items())
        elif not (name := _label(row[self._column])) or row.is_blank(self._column):
            raise row.error("It is empty. Name the experiment in each of its rows.", self._column)
        if name not in self._found:
            for other in (each for each in self._found if _gist(each) == _gist(name)):
                message = (
                    f"{name!r} and {other!r} differ only in case or punctuation. Write them alike."
                )
                raise row.error(message, self._column or self._conditions[0])
            self._found[name], self._first_rows[name] = {}, row
        self._rows[name] += 1
        for column, value in given.items():
            if (known := self._found[name].setdefault(column, value)) != value:
                raise row.error(
                    f"The experiment {name!r} has {assignments({column: known})} in an earlier "
                    f"row, and {brief(value)} here. A condition holds for a whole experiment.",
                    column,
                )
        return list(self._found).index(name)

    def named(self) -> dict[str, dict[str, Any]]:
        for name, count in self._rows.items():
            if self._column and count == 1 and _gist(name) in _SUMMARIES:
                message = f"{name!r} looks like a summary, and no experiment. Remove or rename it."
                raise self._first_rows[name].error(message, self._column)
        for column in self._conditions:
            texts = [n for n, given in self._found.items() if isinstance(given.get(column), str)]
            for name, given in self._found.items():
                if column not in given:
                    raise self._first_rows[name].error(f"{name!r} has no value for it.", column)
                if name in texts and len(texts) < len(self._found):
                    message = (
                        f"Expected a number, as other experiments have, not {given[column]!r}."
                    )
                    raise self._first_rows[name].error(message, column)
        return {n: {c: given[c] for c in self._conditions} for n, given in self._found.items() if n}


def _condition(row: Row, column: str) -> Any:
    if row.meanings(column):
        if not math.isfinite(number := row.number(column)):
            raise row.error("A condition must be finite.", column)
        return number
    cell = row[column]
    if isinstance(cell, bool | np.bool_) or str(cell).lower() in ("true", "false"):
        return str(cell).lower() == "true"
    if str(cell).lstrip("<>~+-.,= ")[:1].isdigit():  # Such as 300 K, which must not pass as a word.
        return row.number(column)
    return str(cell)


def _label(cell: Any) -> str:
    """A spreadsheet's 1.0 is the 1 of a text file."""
    return f"{cell:.15g}" if isinstance(cell, float) else unicodedata.normalize("NFC", str(cell))


def _gist(name: str) -> str:
    """What two spellings of one name have in common."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).strip(".,;:*'\"")
