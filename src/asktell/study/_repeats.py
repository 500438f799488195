"""Knows a stored evaluation again after a spreadsheet has cut its digits."""

import contextlib
from typing import Any

import numpy as np

from asktell import Array, History
from asktell.study._cases import Case, cases_of
from asktell.study._cells import whole_number
from asktell.study._evaluations import Columns
from asktell.system import Row

_FIFTEEN_DIGITS = 1e-14  # What spreadsheets keep of a number's seventeen.
_SIX_DIGITS = 1e-5  # What they show, and so save as text.


class Repeats:
    """The stored evaluations, each with its id, its point, its case and its declared outputs."""

    def __init__(self, columns: Columns, history: History) -> None:
        points, self._cases = history.x, cases_of(history)
        self._columns, self._points, self._y = columns, points, columns.stored(history)
        self._by_id = {each: at for at, each in enumerate(history.id.tolist())}
        # Points that are nearly equal are neighbours in this order.
        self._weights = 1 / np.sqrt(np.arange(2, points.shape[1] + 2)) / points.shape[1]
        sizes = abs(points) @ self._weights
        self._order = np.argsort(sizes)
        self._sizes = sizes[self._order]

    def restored(self, row: Row, point: Array, case: Case, outcome: Any) -> tuple[Any, ...]:
        """With all the stored digits, if the row is a rounded copy of an evaluation."""
        y = self._columns.numbers(outcome)
        size = abs(point) @ self._weights
        first = np.searchsorted(self._sizes, size * (1 - 1e-11), "left")
        last = np.searchsorted(self._sizes, size * (1 + 1e-11), "right")
        near = [at for at in self._order[first:last].tolist() if self._cases[at] == case]
        at = self._closest(np.array(near), point, y, _FIFTEEN_DIGITS)
        if at is None:
            at = self._same_id(row, point, y)
        if at is None:
            return point, case, outcome
        return self._points[at], self._cases[at], self._columns.with_numbers(outcome, self._y[at])

    def _same_id(self, row: Row, point: Array, y: Array | None) -> int | None:
        if "id" not in row.table:
            return None
        with contextlib.suppress(KeyError, ValueError):  # It is another study's id.
            at = self._by_id[trial_id := whole_number(row, "id")]
            self._columns.check_design(row, self._points[at], trial_id)
            self._columns.cases.check(row, self._cases[at], trial_id)
            if y is None or not self._columns.difference(row, self._y[at]):
                return self._closest(np.array([at]), point, y, _SIX_DIGITS)
        return None

    def _closest(self, among: Any, point: Array, y: Array | None, most: float) -> int | None:
        if not len(among):
            return None
        gaps = _gaps(self._points[among], point)
        if y is not None:
            gaps = np.maximum(gaps, _gaps(self._y[among], y))
        return int(among[gaps.argmin()]) if gaps.min() <= most else None


def _gaps(stored: Array, given: Array) -> Array:
    """The largest relative difference in each row."""
    same = (stored == given) | (np.isnan(stored) & np.isnan(given))
    with np.errstate(all="ignore"):
        gaps = np.fmin(abs(stored - given) / abs(stored), np.inf)  # NaN becomes infinite.
    largest: Array = np.where(same, 0, gaps).max(axis=1)
    return largest
