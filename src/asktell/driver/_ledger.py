"""Every point that was given an id, and what came of it."""

import math
import sys
from array import array
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell._text import nearest
from asktell._types import Array, Indices
from asktell.parts._population import (
    ID,
    LIMITS,
    VIOLATION,
    Columns,
    F,
    Population,
    assemble,
    orphans,
)
from asktell.problem._outcomes import Readings
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem


def keys_of(points: Array) -> list[bytes]:
    """Each row as bytes, which serve both to recognise the point and to store it."""
    keys: list[bytes] = points.ravel().view(f"V{8 * points.shape[1]}").tolist()
    return keys


def points_of(keys: Sequence[bytes], width: int) -> Array:
    return np.frombuffer(bytearray().join(keys)).reshape(-1, width)


class Ledger:
    """Holds what the user saw: points in their units and raw outputs, by id.

    An entry never changes once it is told, so a history can read it at any later time.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.columns = Columns(problem.n_ineq, problem._outputs.tol, self.output)
        self.keys: list[bytes] = []
        self.ids: dict[bytes, int] = {}
        self.told = array("I")  # Ids in the order of their outcomes.
        self.evaluations = self.failures = 0  # Added points are in neither count.
        self.causes: dict[int, str] = {}
        self.y = np.empty((0, problem._outputs.width))
        self._failed = np.empty(0, dtype=bool)
        self._source = np.empty(0, dtype=np.uint16)
        self._source_codes: dict[str, int] = {}
        # Undeclared outputs: floats in columns where NaN means absent, and the rest as they came.
        self._numbers: dict[str, Array] = {}
        self._objects: dict[str, dict[int, Any]] = {}
        self.ruled_out: dict[int, float] = {}  # By how much each breaks the bounds or `known`.
        self._best: list[int] = []
        self._ranked = 0
        self._first_look = 20 + 2 * len(problem._layout.lower)  # Past the first differences.

    def enter(self, keys: list[bytes], source: str, again: bool = False) -> Sequence[int]:
        """The id of each point. One that is new gets the next id, as all do with `again`."""
        first, known, table = len(self.keys), self.keys, self.ids
        ids: Sequence[int] = range(first, first + len(keys))
        expected = len(table) + len(keys)
        if watched := not (again or self.problem.noisy):
            deque(map(table.setdefault, keys, ids), maxlen=0)  # A loop in C.
        if watched and len(table) < expected:  # Some are repeats, so the new ones move up.
            for key, offered in zip(keys, ids, strict=True):
                if table[key] == offered:
                    table[key] = len(known)
                    known.append(key)
            ids = [table[key] for key in keys]
        else:
            known += keys
        if len(known) > len(self.y):
            self._grow()
        self.credit(slice(first, len(known)), source)
        return ids

    def credit(self, ids: int | slice, source: str) -> None:
        self._source[ids] = self._source_codes.setdefault(source, len(self._source_codes))

    def place(self, ids: list[int], keys: list[bytes], sources: list[str]) -> None:
        """Puts stored points back. Ids that were never handed out are left blank."""
        self.keys += [b""] * (max(ids, default=-1) + 1 - len(self.keys))
        for trial_id, key in zip(ids, keys, strict=True):
            self.keys[trial_id] = key
        self._grow()
        codes = self._source_codes
        self._source[ids] = [codes.setdefault(source, len(codes)) for source in sources]

    def write(self, ids: list[int], readings: Readings, charged: bool = True) -> None:
        """Records outcomes. Those that are `charged` count as evaluations."""
        self.y[_index(ids)] = readings.y
        for row, extras in readings.extras.items():
            for name, value in extras.items():
                self._write_extra(ids[row], name, value)
        for row, failure in readings.failures.items():
            self._failed[ids[row]] = True
            self.causes[ids[row]] = sys.intern(failure.cause)
        self.told.fromlist(ids)
        if charged:
            self.evaluations += len(ids)
            self.failures += len(readings.failures)
        if len(self.told) - len(ids) < self._first_look <= len(self.told):
            self.warn_of_tolerances()

    def warn_of_tolerances(self) -> None:
        outputs = self.problem._outputs
        if outputs.within_default_tol(self.y[self.told[: self._first_look].tolist()]):  # Cheap.
            told = np.array(self.told, dtype=np.intp)
            ids = told[~self.failed(told)]
            outputs.warn_of_tolerances(self.y[ids], self.points(ids))

    def designs(self) -> int:
        """How many distinct points of the search space have an id."""
        return len(self.ids) - len(self.ruled_out)

    def usable(self, ids: Indices) -> NDArray[np.bool_]:
        """Which of these evaluations can seed a search."""
        return ~self.failed(ids) & ~np.isin(ids, list(self.ruled_out))

    def deciders(self, ids: list[int]) -> Array:
        """The points, as far as they decide which outputs count."""
        return self.points(ids) if self.problem._outputs.conditional else np.empty((len(ids), 0))

    def points(self, ids: Sequence[int] | Indices) -> Array:
        listed = ids.tolist() if isinstance(ids, np.ndarray) else ids
        return points_of([self.keys[each] for each in listed], len(self.problem._layout.lower))

    def failed(self, ids: Indices) -> NDArray[np.bool_]:
        return self._failed.take(ids)

    def sources(self, ids: Indices) -> NDArray[Any]:
        return np.array(list(self._source_codes), dtype=object).take(self._source.take(ids))

    def extras(self, ids: Indices) -> dict[str, NDArray[Any]]:
        """A column for each undeclared output, with NaN or None where it was not told."""
        columns: dict[str, NDArray[Any]] = {}
        for name, objects in list(self._objects.items()):
            numbers = self._numbers[name].take(ids) if name in self._numbers else None
            if numbers is not None and not objects:
                columns[name] = numbers
                continue
            columns[name] = np.fromiter(map(objects.get, ids.tolist()), dtype=object)
            if numbers is not None:
                np.copyto(columns[name], numbers, where=~np.isnan(numbers))
        return columns

    def output(self, name: str, ids: Indices) -> Array:
        """One output as floats, with NaN where it was not told or the id is -1."""
        outputs, told = self.problem._outputs, ids >= 0
        if name in outputs.slices:
            rows = outputs.by_name(self.y[ids[told]])[name]
            column = np.full((len(ids), *rows.shape[1:]), np.nan)
            column[told] = rows
            return column
        if name not in self._objects:
            offer = nearest(name, [*outputs.slices, *map(str, self._objects)])
            raise ValueError(f"No evaluation has the output {name!r}. {offer}")
        given = [self.extras_at(each).get(name) if each >= 0 else None for each in ids.tolist()]
        try:
            shape = next((np.shape(each) for each in given if each is not None), ())
            missing = np.full(shape, np.nan)
            return np.array([missing if each is None else each for each in given], dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"The output {name!r} is not numbers of one shape.") from None

    def extras_at(self, trial_id: int) -> dict[str, Any]:
        told = {}
        for name, objects in list(self._objects.items()):
            if trial_id in objects:
                told[name] = objects[trial_id]
            elif name in self._numbers and not math.isnan(number := self._numbers[name][trial_id]):
                told[name] = float(number)
        return told

    def values(self, given: Sequence[int] | Indices) -> Array:
        """What parts see of these evaluations, in the columns of a population."""
        if isinstance(given, range):  # NumPy would go through it number by number.
            given = np.arange(given.start, given.stop)
        ids = np.asarray(given, dtype=np.intp)
        outputs, y = self.problem._outputs, self.y.take(ids, 0)
        values = np.zeros((len(ids), self.columns.limits.stop + outputs.n_residuals))
        values[:, ID] = ids
        values[:, F] = outputs.objective(y) if outputs.sign > 0 else -outputs.objective(y)
        if len(outputs.tol):
            points = self.points(ids) if outputs.conditional else y[:, :0]
            values[:, self.columns.limits] = limits = outputs.limits(y, points)
            values[:, VIOLATION] = breaches(limits, outputs.n_ineq, outputs.tol).sum(axis=1)
        if outputs.n_residuals:
            values[:, self.columns.residuals] = y[:, : outputs.n_residuals]
        if self.ruled_out:
            violation = np.array([self.ruled_out.get(each, 0.0) for each in ids.tolist()])
            mark_failed(values, violation > 0, violation[violation > 0])
        if self.causes:
            mark_failed(values, self.failed(ids), np.inf)
        return values

    def members(self, ids: Sequence[int] | Indices) -> Population:
        x = self.problem._space._encode(self.points(ids))
        values = self.values(ids)
        return assemble(x, values, self.columns, orphans(len(x)), {})

    def best(self) -> list[int]:
        """The id of the best by the fixed rule, if anything has been told.

        Ties go to the lowest id, so that the order in which results arrive changes nothing.
        """
        if self._ranked < len(self.told):
            ids = np.array([*self._best, *self.told[self._ranked :]], dtype=np.intp)
            values = self.values(ids)
            f, violation = values[:, F], values[:, VIOLATION]
            order = np.lexsort((ids, f, violation, f == np.inf, self.failed(ids)))
            self._best, self._ranked = [int(ids[order[0]])], len(self.told)
        return self._best

    def _write_extra(self, trial_id: int, name: str, value: Any) -> None:
        objects = self._objects.setdefault(name, {})
        if isinstance(value, float) and not math.isnan(value):
            if name not in self._numbers:
                self._numbers[name] = np.full(len(self.y), np.nan)
            self._numbers[name][trial_id] = value
        else:
            objects[trial_id] = value

    def _grow(self) -> None:
        # Doubling would leave as much room unused as the history takes.
        rows = len(self.keys) + len(self.keys) // 32 + 1024
        self.y = _padded(self.y, rows, np.nan)
        self._failed = _padded(self._failed, rows, False)
        self._source = _padded(self._source, rows, 0)
        self._numbers = {name: _padded(old, rows, np.nan) for name, old in self._numbers.items()}


def mark_failed(values: Array, rows: NDArray[Any], violation: Array | float) -> None:
    values[rows, F], values[rows, VIOLATION], values[rows, LIMITS:] = np.inf, violation, np.nan


def _index(ids: list[int]) -> slice | list[int]:
    """A slice if the ids are consecutive, as they mostly are, since that is far quicker."""
    span = range(ids[0], ids[-1] + 1)
    return slice(span.start, span.stop) if len(span) == len(ids) and list(span) == ids else ids


def _padded(old: NDArray[Any], rows: int, filler: float) -> NDArray[Any]:
    return np.concatenate([old, np.full((rows - len(old), *old.shape[1:]), filler, old.dtype)])
