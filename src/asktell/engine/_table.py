"""The rows of a run: each point that has an id, what came of it, and how that is judged."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell._text import nearest
from asktell._types import Array, Indices, Mask
from asktell.engine._extras import Extras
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
from asktell.parts._ranking import best_first, contenders
from asktell.problem._cases import NONE
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem


def keys_of(points: Array) -> list[bytes]:
    """Each row as bytes, which serve both to recognise the point and to store it."""
    keys: list[bytes] = points.ravel().view(f"V{8 * points.shape[1]}").tolist()
    return keys


def points_of(keys: Sequence[bytes], width: int) -> Array:
    numbers = np.frombuffer(bytearray().join(keys))
    if len(numbers) == len(keys) * width:
        return numbers.reshape(-1, width)
    return numbers.reshape(len(keys), -1)[:, :width].copy()


def cases_of(keys: Sequence[bytes], width: int) -> Array:
    """The scenario and the seed that follow each point of this width."""
    cases = np.frombuffer(b"".join([key[8 * width :] for key in keys])).reshape(-1, 2)
    return cases if len(cases) else np.full((len(keys), 2), float(NONE))


class Table:
    """The reading half of `Trials`: points in the user's units and raw outputs, by id.

    A row never changes once it is told, so a history can read it at any later time.

    Attributes:
        told: The ids that have an outcome, in the order of telling.
        causes: Why each failure failed.
        ruled_out: By how much a point breaks the bounds or the known constraints.
        superseded: The evaluations that another version of the simulator made, and which one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        outputs = problem._outputs
        self.columns = Columns(outputs.n_ineq, outputs.tol, self.output, outputs.n_obj)
        self.keys: list[bytes] = []
        self.told = array("I")
        self.y = np.empty((0, problem._outputs.width))
        self.extras = Extras()
        self.causes: dict[int, str] = {}
        self.ruled_out: dict[int, float] = {}
        self.superseded: dict[int, int] = {}
        # After so many evaluations, more than a first gradient takes, tolerances are checked.
        self._tolerance_check_at = 20 + 2 * len(problem._layout.lower)
        self._failed = np.empty(0, dtype=bool)
        self._origin = np.empty(0, dtype=np.uint16)
        self._origin_codes: dict[tuple[str, str], int] = {}
        self._best: list[int] = []
        self._ranked = 0

    def points(self, ids: Sequence[int] | Indices) -> Array:
        listed = ids.tolist() if isinstance(ids, np.ndarray) else ids
        return points_of([self.keys[each] for each in listed], len(self.problem._layout.lower))

    def cases(self, ids: Sequence[int] | Indices) -> Array:
        return cases_of([self.keys[each] for each in ids], len(self.problem._layout.lower))

    def reader_points(self, ids: list[int]) -> Array:
        """The columns that outcomes are read by: a point if outputs are conditional or fitted."""
        if self.problem._outputs.measured:
            return np.hstack([self.points(ids), self.cases(ids)])
        return self.points(ids) if self.problem._outputs.conditional else np.empty((len(ids), 0))

    def failed(self, ids: Indices) -> Mask:
        return self._failed.take(ids)

    def void(self, ids: Indices) -> Mask:
        """Which say nothing of the simulator's outputs, as they failed or are superseded."""
        failed = self.failed(ids)
        return failed | np.isin(ids, list(self.superseded)) if self.superseded else failed

    def usable(self, ids: Indices) -> Mask:
        """Which can seed a search."""
        return ~self.void(ids) & ~np.isin(ids, list(self.ruled_out))

    def origins(self, ids: Indices) -> NDArray[Any]:
        """A row for each, with its source and its path."""
        known = [(source, path.removeprefix("/") or source) for source, path in self._origin_codes]
        return np.array(known, dtype=object).reshape(-1, 2).take(self._origin.take(ids), 0)

    def column(self, name: str, ids: Indices) -> NDArray[Any]:
        """One output, declared or not."""
        outputs = self.problem._outputs
        if name in outputs.slices:
            declared: Array = outputs.by_name(self.y[ids])[name]
            return declared
        if name not in self.extra_names():
            offer = nearest(name, [*outputs.slices, *map(str, self.extra_names())])
            raise ValueError(f"No evaluation has the output {name!r}. {offer}")
        return self.extra_column(name, ids)

    def extra_names(self) -> list[str]:
        return self.extras.names()

    def extra_column(self, name: str, ids: Indices) -> NDArray[Any]:
        return self.extras.column(name, ids)

    def extras_of(self, trial_id: int) -> dict[str, Any]:
        return self.extras.of(trial_id)

    def output(self, name: str, ids: Indices) -> Array:
        """One output as floats, with NaN where it was not told or the id is -1."""
        if not (told := ids >= 0).any() and name not in self.problem._outputs.slices:
            return np.full(len(ids), np.nan)
        if (rows := self.column(name, ids[told])).dtype == object:
            try:
                lacking = np.full(next((np.shape(r) for r in rows if r is not None), ()), np.nan)
                rows = np.array([lacking if row is None else row for row in rows], dtype=float)
            except (TypeError, ValueError):
                raise ValueError(f"The output {name!r} is not numbers of one shape.") from None
        column = np.full((len(ids), *rows.shape[1:]), np.nan)
        column[told] = rows
        return column

    def values(self, given: Sequence[int] | Indices) -> Array:
        """What parts see of these evaluations, in the columns of a population."""
        if isinstance(given, range):  # NumPy would go through it number by number.
            given = np.arange(given.start, given.stop)
        ids = np.asarray(given, dtype=np.intp)
        outputs, y = self.problem._outputs, self.y.take(ids, 0)
        rest = outputs.n_residuals if outputs.n_obj == 1 else outputs.n_obj
        values = np.zeros((len(ids), self.columns.limits.stop + rest))
        values[:, ID] = ids
        if outputs.n_obj == 1:
            values[:, F] = outputs.objective(y) if outputs.sign > 0 else -outputs.objective(y)
        else:
            values[:, self.columns.objectives] = outputs.signs * outputs.objectives(y)
        if len(outputs.tol):
            points = self.points(ids) if outputs.conditional else y[:, :0]
            values[:, self.columns.limits] = limits = outputs.limits(y, points)
            values[:, VIOLATION] = breaches(limits, outputs.n_ineq, outputs.tol).sum(axis=1)
        if outputs.n_residuals:
            values[:, self.columns.residuals] = y[:, : outputs.n_residuals]
        if self.ruled_out:
            violation = np.array([self.ruled_out.get(each, 0.0) for each in ids.tolist()])
            mark_failed(values, violation > 0, violation[violation > 0])
        if self.causes or self.superseded:
            mark_failed(values, self.void(ids), np.inf)
        return values

    def members(self, ids: Sequence[int] | Indices) -> Population:
        x = self.problem._space.encode(self.points(ids))
        return assemble(x, self.values(ids), self.columns, orphans(len(x)), {})

    def warn_of_tolerances(self) -> None:
        outputs = self.problem._outputs
        first = self.told[: self._tolerance_check_at].tolist()
        if outputs.within_default_tol(self.y[first]):  # Only then are all rows worth reading.
            told = np.array(self.told, dtype=np.intp)
            ids = told[~self.failed(told)]
            outputs.warn_of_tolerances(self.y[ids], self.points(ids))

    def best(self) -> list[int]:
        """The id of the best as parts see it, if anything has been told."""
        if self._ranked < len(self.told):
            ids = np.array([*self._best, *self.told[self._ranked :]], dtype=np.intp)
            self._best = self.contenders(ids).tolist()
            self._ranked = len(self.told)
        return self._best[:1]

    def order(self, ids: Indices, unit_free: bool) -> Indices:
        """The rows of `ids`, best first. Ties go to the lowest id, whenever each was told.

        Parts are steered by the plain sum of violations. What users are shown is `unit_free`.
        """
        values = self.values(ids)
        if unit_free:
            values[:, VIOLATION] = self.relative_violation(values)
        return best_first(values, self.columns, self.void(ids), ids)

    def contenders(self, ids: Indices) -> Indices:
        """The best of `ids` as parts see it, and with several objectives the rest of the front."""
        return ids[contenders(self.values(ids), self.columns, self.void(ids), ids)]

    def relative_violation(self, values: Array) -> Array:
        violation, judged = values[:, VIOLATION].copy(), values[:, F] < np.inf
        violation[judged] = self.problem._outputs.relative(values[judged, self.columns.limits])
        return violation


def mark_failed(values: Array, rows: NDArray[Any], violation: Array | float) -> None:
    values[rows, F], values[rows, VIOLATION], values[rows, LIMITS:] = np.inf, violation, np.nan
