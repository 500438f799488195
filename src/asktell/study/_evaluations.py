"""The designs and the outcomes in a table's rows."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asktell import Array, Constraint, Failure, History, Measurements, Problem, Variable
from asktell._text import brief, show
from asktell.study._cases import CaseColumns
from asktell.study._cells import TRUTH, choice_of, choices_meant, labels, shows, whole_number
from asktell.study._rounding import stands_for
from asktell.study._terminal import note
from asktell.system import Row, Table, is_unit, read_table

NO_OUTPUTS = Failure("no outputs")
# Exported, and never read back.
_VERDICTS = ("objective", "front", "feasible", "violation", "source", "path", "superseded")
_INDEXED = re.compile(r"(.+)\[(\d{1,6})\]")


class Format(NamedTuple):
    """What the user has said about a file, where it leaves doubt."""

    decimal: str | None = None
    sheet: str | None = None


def rows_of(table: Table) -> list[Row]:
    """Tells the user of the lines that were passed over."""
    rows = list(table)
    for line in table.notes + [f"{table} has no rows below its header."] * (not rows):
        note(line)
    return rows


def is_superseded(row: Row) -> bool:
    """Whether an export says so."""
    return any(TRUTH.get(str(row[c]).lower()) for c in ("superseded", "asktell.superseded"))


class Columns:
    """Knows the columns of one problem: one for each number of `x`, and of the outputs."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._slices = problem, problem.slices
        self._owners = [v for v in problem.variables for _ in range(getattr(v, "size", 1) or 1)]
        self._deciders_first = sorted(problem.variables, key=self._depth)
        self.inputs = [
            label
            for variable in problem.variables
            for label in labels(variable.name, getattr(variable, "size", None))
        ]
        self._sizes = sizes = problem.outputs
        self._curves: dict[str, int] = {}  # Measured outputs, as long as the longest experiment.
        if isinstance(goal := problem.minimize, Measurements):
            del sizes[goal.name]
            lengths = [len(times) for times in goal.times.values()]
            self._curves = dict.fromkeys(goal.outputs, max(lengths)) if lengths else {}
            sizes |= dict.fromkeys(goal.outputs) | self._curves
        self._ends = np.cumsum([size or 1 for size in sizes.values()])[:-1]
        self.outputs = [label for name, size in sizes.items() for label in labels(name, size)]
        self.cases = CaseColumns(problem)
        self.asked = ["id", *self.inputs, *self.cases.header, *["times"] * bool(self._curves)]
        self._units = dict.fromkeys([*self.asked, *self.outputs, "failure"], "")
        for each in *problem.variables, *problem.constraints:
            self._units |= dict.fromkeys(labels(each.name, getattr(each, "size", None)), each.unit)

    def table(self, path: Path, form: Format) -> Table:
        choices = {each.name for each in self._problem.variables if hasattr(each, "choices")}
        text = {"failure", *choices, *self.cases.texts, *["times"] * bool(self._curves)}
        table = read_table(path, self._units, text=text, **form._asdict())
        open_ = (c for c in (*self.inputs, *self.outputs) if c in table and not self._units[c])
        if written := [f"{c} in {table.unit(c)}" for c in open_ if is_unit(table.unit(c))]:
            note(
                f"{table} has {', '.join(written[:5])}. The study declares no unit there, so "
                "the numbers are taken as they are written."
            )
        return table

    def point(self, row: Row, outside: bool) -> Array:
        """The design in a row. With `outside` it may break the bounds."""
        point: Array = self._problem.lower.copy()
        for variable in self._deciders_first:
            if not self._is_idle(variable, point):
                columns = self._slices[variable.name]
                for at in range(columns.start, columns.stop):
                    point[at] = self._coordinate(row, at, outside)
        return point + 0.0  # -0.0 and 0.0 are one design.

    def check_design(self, row: Row, point: Array, trial_id: int) -> None:
        """Refuses a row that shows another design than its id has, as after sorting one column."""
        for at, (column, variable) in enumerate(zip(self.inputs, self._owners, strict=True)):
            if row.is_blank(column) or self._is_idle(variable, point):
                continue
            if choices := getattr(variable, "choices", None):
                value = choices[int(point[at])]
                same = point[at] in choices_meant(row, column, choices) or (
                    isinstance(value, float) and shows(row, column, value)
                )
            elif self._problem.integer[at]:
                value = int(point[at])
                same = value in row.meanings(column)
            else:
                same = shows(row, column, value := float(point[at]))
            if not same:
                raise row.error(
                    f"Trial {trial_id} has {show(value)} here, not {brief(row[column])}. Correct "
                    "the id. If you ran another design, add it with `asktell import`.",
                    column,
                )

    def outcome(self, row: Row, point: Array) -> dict[str, Any] | Failure:
        if cause := _failure(row):
            return Failure(cause)
        needed = self._needed(point)
        for column, counts in zip(self.outputs, needed, strict=True):
            if counts:
                row.table.require(column)
        if all(row.is_blank(column) for column in self.outputs):
            return NO_OUTPUTS
        y = np.full(len(self.outputs), math.nan)
        for at, (column, counts) in enumerate(zip(self.outputs, needed, strict=True)):
            if not row.is_blank(column):
                y[at] = row.number(column)
            elif counts:
                raise row.error(
                    "It has no value, though other outputs have. Fill it in, or mark the row as "
                    "failed with text in a column 'failure'.",
                    column,
                )
        named: dict[str, Any] = self.with_numbers(self._extras(row), y)
        return named

    def numbers(self, outcome: dict[str, Any] | Failure) -> Array | None:
        """The declared outputs in the order of their columns, or None for a failure."""
        if isinstance(outcome, Failure):
            return None
        return np.concatenate([_padded(outcome[n], size) for n, size in self._sizes.items()])

    def with_numbers(self, outcome: Any, y: Array) -> Any:
        if isinstance(outcome, Failure):
            return outcome
        named = dict(zip(self._sizes, np.split(y, self._ends), strict=True))
        for name in self._curves:  # A shorter experiment leaves the last columns empty.
            named[name] = named[name][: np.flatnonzero(~np.isnan(named[name])).max(initial=0) + 1]
        return outcome | named

    def difference(self, row: Row, y: Array) -> str | None:
        """The first column in which a row departs from these outputs by more than rounding."""
        pairs = zip(self.outputs, y.tolist(), strict=True)
        return next((c for c, v in pairs if not row.is_blank(c) and not shows(row, c, v)), None)

    def stored(self, history: History) -> Array:
        """The declared outputs of each evaluation, in the order of their columns."""
        columns = []
        for name, size in self._sizes.items():
            if name in self._problem.outputs:
                columns.append(history.output(name))
            else:
                rows = [_padded(each.outputs.get(name, ()), size) for each in history]
                columns.append(np.reshape(rows, (len(history), size or 1)))
        return np.column_stack(columns)

    def _is_idle(self, quantity: Variable | Constraint, point: Array) -> bool:
        return bool(quantity.when) and bool(self._problem.is_idle(quantity, point[None])[0])

    def _depth(self, variable: Variable) -> int:
        """The length of its chain of `when`."""
        deciders = (self._owners[self._slices[name].start] for name in variable.when)
        return 1 + max(map(self._depth, deciders), default=0)

    def _needed(self, point: Array) -> list[bool]:
        """Which of the outputs' columns count at this point."""
        problem = self._problem
        names = {each.name for each in problem.constraints if not self._is_idle(each, point)}
        names |= {*problem.outputs} - {each.name for each in problem.constraints}
        names |= {*problem.objectives, next(iter(problem.outputs))}
        names |= self._sizes.keys() - problem.outputs.keys() - self._curves.keys()
        return [
            name in names or (name in self._curves and not at)
            for name, size in self._sizes.items()
            for at in range(size or 1)
        ]

    def _coordinate(self, row: Row, at: int, outside: bool) -> float:
        column, variable = self.inputs[at], self._owners[at]
        lower, upper = float(self._problem.lower[at]), float(self._problem.upper[at])
        if lower == upper and row[column] == "":
            return lower
        if hasattr(variable, "choices"):
            return choice_of(row, column, variable.choices)
        if not (number := row.exact(column)).is_finite():
            raise row.error(f"Expected a finite number, not {brief(row[column])}.", column)
        value = float(whole_number(row, column) if self._problem.integer[at] else number)
        bound = min(max(value, lower), upper)
        if value == bound or (not self._problem.integer[at] and stands_for(bound, number)):
            return bound
        if outside and math.isfinite(value) and (value > 0 or not getattr(variable, "log", False)):
            return value
        raise row.error(
            f"{brief(row[column])} is outside the bounds, {show(lower)} to {show(upper)}. Correct "
            f"it{' or' if outside else ','} widen them{', or use --keep-outside' * (not outside)}.",
            column,
        )

    def _extras(self, row: Row) -> dict[str, Any]:
        """The numbers in other columns, on which a constraint may be set later."""
        extras: dict[str, Any] = {}
        vectors: dict[str, dict[int, float | None]] = {}
        for column, number in _other_numbers(row):
            if indexed := _INDEXED.fullmatch(column):
                vectors.setdefault(indexed[1], {})[int(indexed[2])] = number
            elif number is not None:
                extras[column] = number
        for name, numbers in vectors.items():
            if not (filled := [index for index, number in numbers.items() if number is not None]):
                continue
            last = max(filled)
            if name in self._sizes:
                message = "The study declares no such number. Correct its size."
                raise row.error(message, f"{name}[{last}]")
            # A gap keeps its place, or the numbers after it would move up.
            kept = [numbers[index] for index in sorted(numbers) if index <= last]
            extras[name] = [math.nan if number is None else number for number in kept]
        return extras


def _padded(numbers: Any, size: int | None) -> Array:
    return np.append(numbers, np.full(size or 1, math.nan))[: size or 1]


def _other_numbers(row: Row) -> Iterator[tuple[str, float | None]]:
    for column in row.table.others:
        if column.removeprefix("asktell.") not in _VERDICTS:
            try:
                yield column, row.number(column)
            except ValueError:  # A doubt in a column that nobody asked for must not stop the rest.
                yield column, None


def _failure(row: Row) -> str:
    """The cause, or '' if the row's cell denies that there is one."""
    text = str(row["failure"])
    zero = any(number == 0 or number.is_nan() for number in row.meanings("failure"))
    denied = (
        zero or row.is_blank("failure") or text.lower() == "ok" or TRUTH.get(text.lower()) is False
    )
    return "" if denied else re.sub(r"^'(?=[=+\-@])", "", text)
