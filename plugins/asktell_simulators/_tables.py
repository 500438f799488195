"""Applies rules to the columns of a table, however long, in one pass."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell.system import Row, Table, TableError, convert, read_table
from asktell_simulators._summaries import Accumulator, Summary
from asktell_simulators._text import written
from asktell_simulators._trajectories import Failed

Column = str | int  # A name in the header, or a number from 1.
MOST_KEPT = 1_000_000
_BLOCK = 10_000
_OTHER_TIME = re.compile(r"(t|[Zz]eit|[Tt]emps|[Tt]ime\w*|\w+_?[Tt]ime)\s*([(\[].*)?")


@attrs.frozen
class Layout:
    """What a user has said about a table. These are options of `read_table`."""

    widths: tuple[int, ...] | None = None
    skip: str | None = None


def summarise(
    path: Path,
    layout: Layout,
    rules: Mapping[Any, tuple[Summary, str]],
    time: Column,
    decimal: str | None,
    in_header: dict[Any, str],
) -> dict[Any, Any]:
    """The result of each rule, in the unit that comes with it. `in_header` gets the table's own."""
    options = {"decimal": decimal, "log": True, **attrs.asdict(layout)}
    results: dict[Any, Any] = {}
    try:
        for units, names in _passes(rules):
            summaries = {name: rules[name][0] for name in names}
            table, clock = _opened(written(path), units, summaries.values(), time, options)
            if any(each.kind == "all" and not each.times for each in summaries.values()):
                _check_length(path, table)
            for name, result in _applied(table, summaries, clock).items():
                integral = summaries[name].kind == "integral"
                results[name] = result * (_factor(table, *rules[name], time) if integral else 1)
                in_header[name] = "" if integral else table.unit(summaries[name].quantity)
    except TableError as error:
        raise Failed(f"{error.cause}\n{error}") from None
    return results


def _passes(rules: Mapping[Any, tuple[Summary, str]]) -> list[tuple[dict[Column, str], list[Any]]]:
    """The unit of each column, and the rules. A column in two units is read twice."""
    passes: list[tuple[dict[Column, str], list[Any]]] = []
    for name, (summary, unit) in rules.items():
        unit = "" if summary.kind == "integral" else unit  # Its unit is not the column's.
        fitting = (each for each in passes if each[0].get(summary.quantity, unit) == unit)
        if not (chosen := next(fitting, None)):
            passes.append(chosen := ({}, []))
        chosen[0][summary.quantity] = unit
        chosen[1].append(name)
    return passes


def _opened(
    path: Path,
    units: dict[Column, str],
    summaries: Iterable[Summary],
    time: Column,
    options: dict[str, Any],
) -> tuple[Table, Column | None]:
    """The table, and its column of time if that is needed. Without one, a mean is the rows'."""
    timed = [each for each in summaries if each.times or each.integrates]
    try:
        columns = units | {time: ""} if timed else units
        return read_table(path, columns, **options), time if timed else None
    except TableError as error:
        lacks_time = time == "time" and error.cause.endswith("no column 'time'")
        if not lacks_time or any(each.times or each.kind != "mean" for each in timed):
            raise
    table = read_table(path, units, **options)
    if likely := next(filter(_OTHER_TIME.fullmatch, [*table.others, *map(str, units)]), None):
        raise Failed(f"{path.name} has no column 'time'\nFor a mean, set time = {likely!r}.")
    return table, None


def _check_length(path: Path, table: Table) -> None:
    """Counts the lines that begin with a number, as that is far quicker than reading them."""
    count = -next((row.position for row in table), 0)
    with path.open("rb") as file:
        while block := file.read(2**20):
            digits = block.translate(bytes.maketrans(b"123456789-", b"0" * 10), b' \t\0"+.')
            if (count := count + digits.count(b"\n0")) > MOST_KEPT:
                raise _too_long(table)


def _too_long(table: Table) -> Failed:
    cure = "Write fewer, or give the output a window with from and to."
    return Failed(f"{table} has over {MOST_KEPT:,} rows, too many to keep all\n{cure}")


def _applied(table: Table, summaries: dict[Any, Summary], time: Column | None) -> dict[Any, Any]:
    accumulators = {name: Accumulator(summary) for name, summary in summaries.items()}
    columns = {each.quantity: _Samples(each.quantity) for each in summaries.values()}
    for rows, times in _blocks(table, time):
        samples = {name: column.take(rows, times) for name, column in columns.items()}
        for name, summary in summaries.items():
            if len((taken := samples[summary.quantity])[0]):
                accumulators[name].add(*taken)
            if accumulators[name].kept > MOST_KEPT:
                raise _too_long(table)
    for summary in summaries.values():
        columns[summary.quantity].check_end(table, not summary.when and summary.stop == math.inf)
    results = {name: each.result() for name, each in accumulators.items()}
    for name, summary in summaries.items():
        if summary.kind == "mean" and time is None:
            results[name] = columns[summary.quantity].mean()
    return results


def _blocks(table: Table, time: Column | None) -> Iterator[tuple[list[Row], at.Array]]:
    rest, latest = iter(table), -math.inf
    while rows := list(itertools.islice(rest, _BLOCK)):
        times = np.zeros(len(rows)) if time is None else np.array([r.number(time) for r in rows])
        if not (forward := times >= np.append(latest, times[:-1])).all():
            raise Failed(
                f"the time goes back in {table}\nIt does so in row "
                f"{rows[forward.argmin()].position}. Write one run to a file, in order."
            )
        latest = times[-1]
        yield rows, times


@attrs.define
class _Samples:
    """Takes one column out of blocks of rows. An empty cell is no sample."""

    column: Column
    count: int = 0
    size: int = 0  # The numbers in each cell.
    total: Any = 0.0
    gap: int = 0  # The rows since the last sample, and the most that there were before one.
    longest_gap: int = 0

    def take(self, rows: list[Row], times: at.Array) -> tuple[at.Array, at.Array]:
        cells = [row.numbers(self.column) for row in rows]
        sizes = np.fromiter(map(len, cells), int, len(cells))
        if not len(filled := np.flatnonzero(sizes)):
            self.gap += len(rows)
            return times[:0], times[:0]
        self.size = self.size or int(sizes[filled[0]])
        if len(odd := filled[sizes[filled] != self.size]):
            message = f"It has {sizes[odd[0]]} numbers, and the first row {self.size}."
            raise Failed(f"{self.column} changes its size\n{rows[odd[0]].error(message)}")
        self.longest_gap = max(self.longest_gap, np.diff(filled, prepend=-1 - self.gap).max() - 1)
        self.gap, self.count = len(rows) - 1 - filled[-1], self.count + len(filled)
        values = np.fromiter(itertools.chain.from_iterable(cells), float).reshape(-1, self.size)
        with np.errstate(invalid="ignore", over="ignore"):
            self.total = self.total + values.sum(axis=0)
        return times[filled], values

    def mean(self) -> Any:
        return self.total.item() / self.count if self.size == 1 else self.total / self.count

    def check_end(self, table: Table, to_the_end: bool) -> None:
        if not self.count:
            raise Failed(f"{table} has no rows with {self.column}\nHave the program write some.")
        if to_the_end and self.gap > 2 * self.longest_gap:
            raise Failed(
                f"{self.column} ends early\nIt is empty in the last {self.gap:,} of the rows of "
                f"{table}. If that is as it should be, end the output's window with to."
            )


def _factor(table: Table, summary: Summary, unit: str, time: Column) -> float:
    """By which an integral comes into its unit, where the table gives both that it is made of."""
    if not (unit and (rate := table.unit(summary.quantity))):
        return 1.0
    # Where the time has no unit, the first of these that fits is taken.
    for each in [table.unit(time)] if table.unit(time) else ["s", "h", "min", "d"]:
        try:
            return convert(1.0, f"{each}*{rate}", unit)
        except ValueError:
            continue
    raise Failed(
        f"{summary.quantity} is in another unit\nIn {table} it is in {rate!r}, and its integral "
        f'must be in {unit!r}. To take it as it is, give the output unit = "".'
    )
