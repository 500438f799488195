"""A problem that comes with its simulator."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from asktell import validators
from asktell._text import brief
from asktell._types import Array
from asktell.problem._problem import Problem

_optional = attrs.validators.optional


def _as_rows(rows: Any) -> Array:
    return np.array(rows, dtype=float, ndmin=2)


@attrs.frozen
class Benchmark:
    """What a registered problem returns: all that is needed to try a solver on it.

    Args:
        problem: The problem.
        simulate: Returns the outcome of a trial.
        best: The best known objective, in the problem's own sign, if there is one.
        vectorized: Whether `simulate` also takes a whole batch.
        solution: A point that gives `best`, as params or as `x`, if one is known.
        gap: By how much a feasible point may fall short of `best` and still solve the problem.
            By default 1e-4 |best| + 1e-8.
        budget: The evaluations that are customary for this problem.
        exact: `simulate` without its noise. A comparison judges by it, so luck solves nothing.
        front: With several objectives, in place of `best`: the best known front, as rows like
            those of `history.objectives`. A run is then scored by its share of that front's
            hypervolume, and `gap` is what it may lack of 1, by default 0.01.
    """

    problem: Problem = attrs.field()
    simulate: Callable[[Any], Any] = attrs.field(validator=attrs.validators.is_callable())
    best: float | None = attrs.field(default=None, validator=_optional(validators.number()))
    vectorized: bool = attrs.field(default=False, kw_only=True)
    solution: Any = attrs.field(default=None, kw_only=True, eq=False)
    gap: float | None = attrs.field(
        default=None, validator=_optional(validators.number(at_least=0)), kw_only=True
    )
    budget: int | None = attrs.field(
        default=None, validator=_optional(validators.count()), kw_only=True
    )
    exact: Callable[[Any], Any] | None = attrs.field(
        default=None, validator=_optional(attrs.validators.is_callable()), kw_only=True
    )

    front: Array | None = attrs.field(
        default=None, converter=attrs.converters.optional(_as_rows), kw_only=True, eq=False
    )

    def __attrs_post_init__(self) -> None:
        count, front = self.problem.n_obj, self.front
        if count > 1 and self.best is not None:
            raise ValueError("With several objectives there is no one best. Give front= instead.")
        if front is None:
            return
        if count == 1 or front.shape[1:] != (count,) or not np.isfinite(front).all():
            raise ValueError(
                f"front is for several objectives, and needs rows with a finite number for each. "
                f"The problem has {count}, and the front the shape {front.shape}."
            )

    @problem.validator
    def _check_problem(self, _field: object, given: object) -> None:
        if not isinstance(given, Problem):
            raise ValueError(f"Give the at.Problem first, then its simulator, not {brief(given)}.")

    @property
    def target(self) -> float | None:
        """The objective that a feasible point must reach to solve the problem, or the share."""
        if self.front is not None:
            return 1 - (0.01 if self.gap is None else self.gap)
        if self.best is None:
            return None
        gap = 1e-4 * abs(self.best) + 1e-8 if self.gap is None else self.gap
        return self.best - gap if self.problem.maximize else self.best + gap
