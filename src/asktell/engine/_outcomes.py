"""Outcomes that belong to no run."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from asktell._types import Array
from asktell.engine._history import History
from asktell.engine._table import keys_of
from asktell.engine._trials import Trials
from asktell.problem._outcomes import Failure
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem


class Outcomes:
    """What a simulator gave, read and judged as `tell` would, but recorded nowhere.

    Each row is judged alone, as one trial. Scenarios and replications are not combined.

    Args:
        problem: The problem that judges.
        x: A row for each point, in the form of `Trial.x`.
        outcomes: As `tell` takes them for several trials. What it refuses is refused here.
        scenarios: The name of each row's, which a fit to several experiments needs.

    Attributes:
        y: The declared outputs, side by side in the order of `problem.outputs`.
        failures: The rows that failed, each with its `Failure`.
    """

    def __init__(
        self,
        problem: Problem,
        x: Array,
        outcomes: Any,
        scenarios: Iterable[str | None] | None = None,
    ) -> None:
        cases = [problem._layout.cases.read({}, each, None) for each in scenarios or ()]
        rows = np.hstack([x, cases]) if cases else x
        self._readings = readings = problem._reader.batch(outcomes, rows)
        self._problem, self._outputs, self._x = problem, problem._outputs, x
        self.y: Array = readings.y
        self.failures: dict[int, Failure] = readings.failures

    @property
    def f(self) -> Array:
        """The first objective as parts see it: less is better, and a failure is infinite."""
        f: Array = self._outputs.sign * self._outputs.objective(self.y)
        return self._unless_failed(f)

    @property
    def objectives(self) -> Array:
        """All of them likewise, a column each."""
        return self._unless_failed(self._outputs.signs * self._outputs.objectives(self.y))

    @property
    def g(self) -> Array:
        """The inequalities, which hold where they are at most 0."""
        return self._limits[:, : self._outputs.n_ineq]

    @property
    def h(self) -> Array:
        """The equalities, which hold where they are 0."""
        return self._limits[:, self._outputs.n_ineq :]

    @property
    def violation(self) -> Array:
        """The sum of what is broken beyond its tolerance. Infinite for a failure."""
        broken = breaches(self._limits, self._outputs.n_ineq, self._outputs.tol)
        return self._unless_failed(broken.sum(axis=1))

    def history(self) -> History:
        """These rows as added evaluations, with all that a history tells, such as their `rank`."""
        trials, count = Trials(self._problem, 0), len(self.y)
        trials.add(list(range(count)), keys_of(self._x), self._readings, np.zeros(count))
        return History(trials)

    @cached_property
    def _limits(self) -> Array:
        return self._outputs.limits(self.y, self._x)

    def _unless_failed(self, column: Array) -> Array:
        if self.failures:
            column[list(self.failures)] = np.inf
        return column
