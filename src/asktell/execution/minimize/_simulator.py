"""SciPy's objective and constraints, called together as one simulator."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import attrs
import numpy as np

from asktell._types import Array
from asktell.engine._batch import Batch, Trial
from asktell.execution._job import describe
from asktell.execution.minimize._problem import Limits
from asktell.problem._gradients import GRADIENTS
from asktell.problem._outcomes import Failure

Outcome: TypeAlias = dict[str, Any] | Failure


@attrs.frozen(eq=False)
class Functions:
    """Calls each of the user's functions once a point, on an `x` of its own."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    limits: list[Limits]
    jac: Any  # A function, or True if `fun` returns the gradient as the second of a pair.

    def at(self, x: Array) -> Outcome:
        (objective, gradient), others = self._call(x)
        outcome = self._outputs(objective, *others)
        if (self.jac is True or callable(self.jac)) and not isinstance(outcome, Failure):
            gradients = {"f": gradient if self.jac is True else self.jac(x.copy(), *self.args)}
            for each in self.limits:
                gradients |= each.gradients(x)
            outcome[GRADIENTS] = gradients
        return outcome

    def at_columns(self, points: Array) -> list[Outcome]:
        """For vectorized functions, which take and return one column a point."""
        count = len(points)
        (objective, _), others = self._call(points.T)
        tables = [np.atleast_2d(table) for table in (np.ravel(objective), *others)]
        if any(table.shape[1:] != (count,) for table in tables):
            raise ValueError(
                f"With vectorized=True and x of shape {points.T.shape}, fun must return {count} "
                f"numbers and each constraint {count} columns, but the shapes are "
                f"{[np.shape(each) for each in (objective, *others)]}."
            )
        return [self._outputs(*(table[:, i] for table in tables)) for i in range(count)]

    def safely_at(self, x: Array) -> Outcome:
        """For a user's map, in which one exception would cost the whole batch."""
        try:
            return self.at(x)
        except Exception as error:
            return Failure(describe(error))

    def _call(self, x: Array) -> tuple[Any, list[Any]]:
        objective = self.fun(x.copy(), *self.args)
        others = [np.array(each.fun(x.copy(), *each.args)) for each in self.limits]
        return objective[:2] if self.jac is True else (objective, None), others

    def _outputs(self, objective: Any, *others: Any) -> Outcome:
        outputs = {"f": objective}
        for each, values in zip(self.limits, others, strict=True):
            if values.size == 1 and values != values:  # A bare NaN stands for a vector of any size.
                return Failure(f"{each.name} is NaN")
            outputs |= each.outputs(values)
        return outputs


@attrs.frozen(eq=False)
class Simulator:
    """What `optimize` calls. `known` holds outcomes from before the run, by their point."""

    functions: Functions
    mapper: Callable[..., Iterable[Any]] | None
    known: dict[bytes, Any] = attrs.field(factory=dict)

    def __call__(self, trials: Trial | Batch) -> Any:
        if isinstance(trials, Trial):
            return self.known.get(trials.x.tobytes()) or self.functions.at(trials.x)
        outcomes = [self.known.get(x.tobytes()) for x in trials.x]
        new = trials.x[[outcome is None for outcome in outcomes]]
        found = iter(self._several(new) if len(new) else [])
        return [outcome or next(found) for outcome in outcomes]

    def _several(self, points: Array) -> Iterable[Any]:
        if self.mapper is None:
            return self.functions.at_columns(points)
        return self.mapper(self.functions.safely_at, list(points))
