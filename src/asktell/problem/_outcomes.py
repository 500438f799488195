"""Reads what a user tells into rows of floats, and refuses what is malformed."""

import contextlib
import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Number
from typing import Any

import attrs
import numpy as np

from asktell._text import brief, listing, nearest, plural
from asktell._types import Array
from asktell.problem._gradients import GRADIENTS, read_gradients
from asktell.problem._layout import is_named
from asktell.problem._outputs import Outputs
from asktell.problem.measurements._data import UNMEASURED, Unusable

INFINITE = "the objective is infinite"
AT_INDICES = "\nThat is so at "  # Follows a cause, if only some residuals are NaN.


@attrs.frozen
class Failure:
    """The outcome of a simulation that gave no result.

    With `retry=True` the fault was not the design's, as when a licence is refused: the trial is
    withdrawn, costs nothing and is handed out again.
    """

    cause: str = attrs.field(default="failed", converter=str)
    retry: bool = attrs.field(default=False, kw_only=True)


class MalformedOutcome(ValueError):
    """An outcome that was refused, which has changed nothing."""


@attrs.define
class Readings:
    """Outcomes that are fit to be recorded. `failures` and `extras` go by row."""

    y: Array
    failures: dict[int, Failure]
    extras: dict[int, dict[str, Any]]

    def take(self, rows: list[int]) -> "Readings":
        """These rows, which are in order."""
        if len(rows) == len(self.y):
            return self
        return Readings(
            self.y[rows],
            {new: self.failures[old] for new, old in enumerate(rows) if old in self.failures},
            {new: self.extras[old] for new, old in enumerate(rows) if old in self.extras},
        )


class Reader:
    """Knows the forms of outcome that one problem takes. A `positional` one takes `(f, g, h)`.

    A point has `width` numbers. In a fit to several experiments, its case must follow those.
    """

    def __init__(self, outputs: Outputs, positional: bool, width: int, gradients: bool) -> None:
        self._width, self._slopes = width, width * gradients
        self._outputs = outputs
        self._positional = positional

    def each(self, outcomes: Sequence[Any], points: Array) -> Readings:
        """Reads one outcome for each point."""
        if len(outcomes) != len(points):
            raise MalformedOutcome(
                f"Expected {plural(len(points), 'outcome')}, one for each trial, but the list "
                f"has {len(outcomes)}. To tell some of a batch, slice it: batch[:n]."
            )
        if len(points) == 1 and self._is_plain(outcomes[0]):
            return Readings(np.array([outcomes]), {}, {})
        readings = Readings(np.empty((len(points), self._outputs.width)), {}, {})
        for row, outcome in enumerate(outcomes):
            if self._outputs.measured and not isinstance(outcome, Failure):
                outcome = self._with_residuals(outcome, points[row])
            if isinstance(outcome, float) and self._outputs.width == 1:
                readings.y[row, 0] = outcome
            elif isinstance(outcome, Failure):
                readings.y[row], readings.failures[row] = math.nan, outcome
            elif isinstance(outcome, float | np.floating) and not math.isfinite(outcome):
                readings.y[row] = outcome  # A bare NaN needs no constraints beside it.
            else:
                at = slice(row, row + 1)
                if extras := self._fill(readings.y[at], outcome, points[at], ()):
                    readings.extras[row] = {name: _kept(value) for name, value in extras.items()}
        return self.find_failures(readings, points)

    def batch(self, outcomes: Any, points: Array) -> Readings:
        """Reads a list of outcomes, or columns."""
        count = len(points)
        if self._outputs.measured and is_named(outcomes):
            return self.each(_as_rows(dict(outcomes), count, bool(self._slopes)), points)
        if self._outputs.measured and isinstance(outcomes, np.ndarray):
            return self.each(list(outcomes), points)
        plain = type(outcomes) is np.ndarray and outcomes.dtype == float
        if plain and self._outputs.width == 1 and outcomes.shape == (count,):
            if count == 1 and self._is_plain(outcomes[0]):
                return Readings(outcomes[:, None], {}, {})
            return self.find_failures(Readings(outcomes[:, None], {}, {}), points)
        if isinstance(outcomes, Failure):
            return self.each([outcomes] * count, points)
        columns = isinstance(outcomes, np.ndarray | tuple | str) or is_named(outcomes)
        if not columns and isinstance(outcomes, Iterable):
            return self.each(list(outcomes), points)
        readings = Readings(np.empty((count, self._outputs.width)), {}, {})
        if extras := self._fill(readings.y, outcomes, points, (count,)):
            for row, each in enumerate(_as_rows(extras, count, bool(self._slopes))):
                readings.extras[row] = {name: _kept(value) for name, value in each.items()}
        return self.find_failures(readings, points)

    def _is_plain(self, outcome: Any) -> bool:
        """Whether it is a finite number and all that is needed, which spares NumPy's checks."""
        lone = self._outputs.width == 1 and not self._outputs.squares
        return lone and isinstance(outcome, float) and math.isfinite(outcome)

    def _with_residuals(self, outcome: Any, point: Array) -> Any:
        measured, goal = self._outputs.measured, self._outputs.goals[0].name
        assert measured
        names = measured.data.outputs
        if not is_named(outcome):
            if isinstance(outcome, float | np.floating) and not math.isfinite(outcome):
                return outcome
            if len(names) > 1 or outcome is None:
                raise MalformedOutcome(
                    f"Expected a mapping with {listing(names)}, but got {brief(outcome)}."
                )
            outcome = {names[0]: outcome}
        named = dict(outcome)
        if measured.data.experiments and len(point) <= self._width:
            raise MalformedOutcome("An outcome of a fit must be that of a trial of one experiment.")
        experiment = int(point[self._width]) if measured.data.experiments else 0
        if experiment < 0:
            return Failure(UNMEASURED)
        try:
            return named | {goal: measured.of(named, experiment)}
        except Unusable as error:
            return Failure(error)
        except ValueError as error:
            raise MalformedOutcome(str(error)) from None

    def _fill(self, y: Array, outcome: Any, points: Array, rows: tuple[int, ...]) -> dict[str, Any]:
        """Writes the declared outputs into `y`, and returns the others."""
        named = self._by_name(outcome, rows)
        for name, at in self._outputs.slices.items():
            value = named.pop(name, None)
            if value is not None:
                y[:, at] = numbers_of(value, name, rows, at.stop - at.start)
            elif self._outputs.needed(points)[:, at].any():
                others = [str(other) for other in named if other not in self._outputs.slices]
                hint = nearest(name, others)
                raise MalformedOutcome(
                    f"The outcome has no value for {name!r}. Expected "
                    f"{listing(self._outputs.slices)}, and got {brief(outcome)}. "
                    + (hint if hint.endswith("?") else "Add it, or tell an at.Failure.")
                )
            else:
                y[:, at] = math.nan
        if self._slopes and (given := named.pop(GRADIENTS, None)) is not None:
            named[GRADIENTS] = self._gradients(given, named, rows)
        return named

    def _gradients(self, given: Any, others: dict[str, Any], rows: tuple[int, ...]) -> Any:
        sizes = {name: size or 1 for name, size in self._outputs.sizes.items()}
        try:
            for name in others.keys() & (given if isinstance(given, Mapping) else ()):
                sizes[name] = np.size(others[name]) // math.prod(rows)
            return read_gradients(given, sizes, self._slopes, rows)
        except ValueError as error:
            raise MalformedOutcome(str(error)) from None

    def _by_name(self, outcome: Any, rows: tuple[int, ...]) -> dict[str, Any]:
        names = self._outputs.slices
        if is_named(outcome):
            return dict(outcome)
        if self._lists_objectives(outcome, rows):
            return dict.fromkeys(names, np.column_stack(outcome))
        if self._positional and isinstance(outcome, tuple) and 1 <= len(outcome) <= 3:
            named = dict(zip("fgh", outcome, strict=False))
            for name, option in ("g", "n_ineq"), ("h", "n_eq"):
                spare = None if name in names else named.pop(name, None)
                if spare is not None and np.size(spare):
                    raise MalformedOutcome(
                        f"The outcome has {name}={brief(spare)}, but the problem has {option}=0. "
                        f"Set {option} in Problem.box, or put [] in its place."
                    )
            return named
        if len(names) == 1 and outcome is not None:
            return dict.fromkeys(names, outcome)
        forms = f"a mapping with {listing(names)}"
        if self._positional:
            alone = "a number" if self._outputs.n_obj == 1 else "a vector f"
            forms = alone if len(names) == 1 else f"a tuple (f, g{', h' * ('h' in names)})"
        raise MalformedOutcome(
            f"Expected {forms}, but got {brief(outcome)}. "
            + ("Give a list to tell one outcome for each trial. " if rows else "")
            + "For a simulation that failed, tell at.Failure('why')."
        )

    def _lists_objectives(self, outcome: Any, rows: tuple[int, ...]) -> bool:
        """Whether a tuple is the vector `f` itself, as from `return cost, weight`."""
        outputs = self._outputs
        if outputs.n_obj == 1 or len(outputs.slices) > 1 or not isinstance(outcome, tuple):
            return False
        with contextlib.suppress(ValueError):  # A ragged list.
            return bool(outcome) and all(np.shape(each) == rows for each in outcome)
        return False

    def find_failures(self, readings: Readings, points: Array) -> Readings:
        """Marks the rows that lack a number which counts."""
        outputs, y = self._outputs, readings.y
        if not outputs.squares and np.count_nonzero(np.isfinite(y)) == y.size:
            return readings
        missing = np.isnan(y) & outputs.needed(points)
        infinite = np.isinf(outputs.objectives(y)).any(axis=1)
        squares = [goal.name for goal in outputs.goals if goal.squares]
        for row in np.flatnonzero(missing.any(axis=1) | infinite).tolist():
            names = [name for name, at in outputs.slices.items() if missing[row, at].any()]
            cause = f"{names[0]} is NaN" if names else INFINITE
            gaps = np.flatnonzero(missing[row, outputs.slices[names[0]]]) if names else ()
            if len(gaps) and names[0] in squares and len(gaps) < (outputs.sizes[names[0]] or 1):
                cause += f"{AT_INDICES}{listing(gaps)}, counted from 0."
            readings.failures.setdefault(row, Failure(cause))
        return readings


def numbers_of(value: Any, name: str, rows: tuple[int, ...], size: int) -> Any:
    """`value` in a shape that fits its columns of `y`."""
    if isinstance(value, float) and size == 1 and not rows:
        return value
    shape = (*rows, size)
    if isinstance(value, np.ndarray) and hasattr(value, "filled"):
        value = np.ma.filled(value.astype(float), math.nan)  # Masked entries hold stale data.
    try:
        numbers = np.asarray(value)
        if numbers.dtype == object and all(isinstance(each, Number) for each in numbers.flat):
            numbers = numbers.astype(float)  # Such as a penalty of 10**30.
    except (OverflowError, TypeError, ValueError):  # The last is for ragged lists.
        numbers = np.array(None)
    if numbers.dtype.kind not in "biuf":
        got = brief(value)
    elif [n for n in numbers.shape if n != 1] != [n for n in shape if n != 1]:
        got = f"shape {numbers.shape}" if numbers.ndim else brief(value)
    else:
        return numbers.reshape(shape)
    each = f" for each of {plural(rows[0], 'trial')}, one row a trial" if rows else ""
    raise MalformedOutcome(
        f"Expected {name!r} to be {plural(size, 'number')}{each}, but got {got}. "
        "Correct the outcome, or the size that the problem declares."
    )


def _as_rows(columns: dict[str, Any], count: int, gradients: bool) -> list[dict[str, Any]]:
    split = {
        name: _as_rows(dict(column), count, False)
        if gradients and name == GRADIENTS and is_named(column)
        else _by_row(column, count)
        for name, column in columns.items()
    }
    return [{name: values[row] for name, values in split.items()} for row in range(count)]


def _by_row(column: Any, count: int) -> list[Any]:
    by_row = isinstance(column, list | tuple) or getattr(column, "ndim", 0) > 0
    return list(column) if by_row and len(column) == count else [column] * count


def _kept(value: Any) -> Any:
    """A copy where one can be made, as simulators reuse their buffers."""
    with contextlib.suppress(Exception):
        return value if isinstance(value, float | int | str) else copy.deepcopy(value)
    return value
