"""A problem that comes with its simulator."""

from collections.abc import Callable
from typing import Any

import attrs

from asktell.problem._problem import Problem


@attrs.frozen
class Benchmark:
    """What a registered problem returns: all that is needed to try a solver on it.

    Args:
        problem: The problem.
        simulate: Returns the outcome of a trial.
        best: The best known objective, in the problem's own sign, if there is one.
        vectorized: Whether `simulate` also takes a whole batch.
    """

    problem: Problem = attrs.field(validator=attrs.validators.instance_of(Problem))
    simulate: Callable[[Any], Any] = attrs.field(validator=attrs.validators.is_callable())
    best: float | None = None
    vectorized: bool = attrs.field(default=False, kw_only=True)
