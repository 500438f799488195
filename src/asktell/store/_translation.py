"""Stored numbers, moved to where a changed problem has them."""

import contextlib
import json
from typing import Any

import numpy as np

from asktell._text import brief
from asktell._types import Array
from asktell.problem._cases import FORMER, NONE
from asktell.problem._gradients import GRADIENTS
from asktell.problem._outcomes import (
    AT_INDICES,
    INFINITE,
    Failure,
    MalformedOutcome,
    Readings,
    numbers_of,
)
from asktell.problem._problem import Problem
from asktell.problem.measurements._data import UNMEASURED
from asktell.store._description import Description, check_compatible, rebuild, scenarios_of
from asktell.store._errors import Mismatch
from asktell.store._plain import from_plain, resolved


class Translation:
    """Goes by the names of variables and outputs, and by the values of choices."""

    def __init__(self, old: Description, new: Description, problem: Problem) -> None:
        check_compatible(old, new)
        self._same = old == new
        self._old, self.problem = problem if self._same else rebuild(old), problem
        self.old_width = self._old._outputs.width
        self._had_cases = "scenarios" in old
        self._scenarios = _successors(scenarios_of(old), scenarios_of(new))
        choices = {each["name"]: each.get("choices", [False, True]) for each in new["variables"]}
        self._choices = {
            each["name"]: (each["choices"], _places(each["choices"], choices[each["name"]]))
            for each in old["variables"]
            if "choices" in each and not self._same
        }

    def points(self, numbers: Array) -> Array:
        """Each followed by its scenario and seed, if the problem has such."""
        width, cases = len(self._old._layout.lower), self.problem._layout.cases
        stored = numbers.reshape(-1, width + 2 * self._had_cases)
        if self._same:
            return stored
        old = stored[:, width:] if self._had_cases else np.full((len(stored), 2), NONE)
        scenarios = self._scenarios[old[:, 0].astype(int)]
        new = np.column_stack([scenarios, old[:, 1] if cases.noisy else np.full(len(old), NONE)])
        return np.hstack([self._designs(stored[:, :width]), new[:, : cases.width]])

    def _designs(self, stored: Array) -> Array:
        old, new = self._old._layout, self.problem._layout
        points = np.empty_like(stored)
        for name, at in new.slices.items():
            points[:, at] = stored[:, old.slices[name]]
        for name, (_, places) in self._choices.items():
            points[:, new.slices[name]] = places[points[:, new.slices[name]].astype(int)]
        new.settle(points)
        for row, column in np.argwhere(np.isnan(points))[:1]:
            name = new.owners[column].name
            choice = self._choices[name][0][int(stored[row, old.slices[name].start])]
            raise Mismatch(
                f"it has trials with {name!r} at {brief(from_plain(choice))}, which is no longer "
                "a choice. A known constraint can rule a choice out."
            )
        return points

    def readings(self, stored: Readings, points: Array) -> Readings:
        """An output that is no longer declared becomes an extra one, and the other way round."""
        if self._same:
            return stored
        old, new = self._old._outputs, self.problem._outputs
        if self._old.gradients and self._old.slices != self.problem.slices:
            for extras in stored.extras.values():  # Their columns are in the old order.
                extras.pop(GRADIENTS, None)
        y = np.full((len(stored.y), new.width), np.nan)
        for name, column in old.by_name(stored.y).items():
            if old.measured and name == old.goals[0].name:
                continue
            if name in new.slices:
                y[:, new.slices[name]] = stored.y[:, old.slices[name]]
                continue
            told = ~np.isnan(stored.y[:, old.slices[name]]).all(axis=1)
            for row in np.flatnonzero(told).tolist():
                stored.extras.setdefault(row, {})[name] = column[row].copy()
        for name in new.slices.keys() - old.slices.keys():
            at = new.slices[name]
            for row, extras in stored.extras.items():
                # A column of an imported table is stored under its header as it was typed.
                alike = (told for told in extras if told.casefold() == name.casefold())
                value = extras.pop(name) if name in extras else extras.get(next(alike, name))
                with contextlib.suppress(MalformedOutcome):
                    y[row, at] = numbers_of(resolved(value), name, (), at.stop - at.start)
        # A NaN is a failure only while its output counts, so those are found anew.
        derived = {INFINITE, *(f"{name} is NaN" for name in old.slices)}
        failures = {
            row: each
            for row, each in stored.failures.items()
            if each.cause.partition(AT_INDICES)[0] not in derived
        }
        readings = Readings(y, failures, stored.extras)
        if new.measured:
            self._compare_anew(readings, points)
        return self.problem._reader.find_failures(readings, points)

    def _compare_anew(self, readings: Readings, points: Array) -> None:
        """Fills in the residuals of the present measurements, where the stored outputs serve."""
        outputs, old, width = (
            self.problem._outputs,
            self._old._outputs.measured,
            len(self.problem.lower),
        )
        assert outputs.measured
        assert old
        declared = outputs.by_name(readings.y)
        kept = (
            [each if each >= 0 else None for each in self._scenarios.tolist()]
            if self.problem.scenarios
            else [0]
        )
        for row in range(len(readings.y)):
            if row in readings.failures:
                continue
            experiment = int(points[row, width]) if self.problem.scenarios else 0
            outcome = {name: resolved(each) for name, each in readings.extras.get(row, {}).items()}
            outcome |= {name: column[row] for name, column in declared.items()}
            try:
                before = kept.index(experiment)
                residuals = outputs.measured.of(outcome, experiment, old.times[before])
                readings.y[row, : outputs.n_residuals] = residuals
            except ValueError:
                readings.failures[row] = Failure(UNMEASURED)


def _places(old: list[Any], new: list[Any]) -> Array:
    """The index among the new choices of each old one, or NaN. True is 1 only for want of it."""
    exact = {json.dumps(choice): index for index, choice in enumerate(new)}
    return np.array(
        [exact.get(json.dumps(c), new.index(c) if c in new else np.nan) for c in old], dtype=float
    )


def _successors(old: dict[str, Description], new: dict[str, Description]) -> Array:
    """The index that each old scenario has now, and last the one for a trial that had none.

    A scenario is known by its values, unless another has the same.
    """
    places = []
    for name, values in old.items():
        alike = [each for each in new if json.dumps(new[each]) == json.dumps(values)]
        unique = len(alike) == 1 == list(old.values()).count(values) and bool(values)
        kept = name if name in alike else alike[0] if unique else None
        places.append(FORMER if kept is None else list(new).index(kept))
    return np.array([*places, FORMER if new else NONE], dtype=float)
