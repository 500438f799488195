"""A run as SciPy's users read it: in an `OptimizeResult`, at the end and in a callback."""

import inspect
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.optimize import OptimizeResult

from asktell._text import show
from asktell._types import Array
from asktell.engine._optimizer import Optimizer
from asktell.engine._result import Result
from asktell.execution.minimize._problem import Limits

_BY_CALLBACK = "the callback asked to stop"
_CUT_SHORT = (_BY_CALLBACK, "interrupted", "the workers broke down")


@attrs.define
class Reporter:
    """Follows a run. An iteration is a round: the points that the solver asked for together."""

    _bounds: Array  # As the user gave them, so perhaps infinite.
    _limits: list[Limits]
    _callback: Callable[..., Any] | None
    _as_method: bool
    _optimizer: Optimizer | None = attrs.field(default=None, init=False)
    _rounds: int = attrs.field(default=0, init=False)
    _moves: int = attrs.field(default=1, init=False)  # The first move comes before any outcome.

    def __call__(self, optimizer: Optimizer) -> None:
        """Is called after each outcome."""
        self._optimizer = optimizer
        if optimizer._scheduler.moves <= self._moves and not optimizer.done:
            return  # The solver moves only when a round is complete.
        self._rounds, self._moves = self._rounds + 1, optimizer._scheduler.moves
        if self._callback is None or optimizer.reason == _BY_CALLBACK:
            return
        if (result := optimizer.result()).x is not None:
            try:
                self._call(self._callback, result, result.evaluations / optimizer.budget)
            except StopIteration:
                optimizer.stop(_BY_CALLBACK)

    def report(self, result: Result) -> Any:
        width, reason = len(result.problem.variables), result.reason or "in progress"
        status = 2 if not result.feasible else int(reason.startswith(_CUT_SHORT))
        message = reason[0].upper() + reason[1:]
        if result.x is not None and not result.feasible:
            message += f"; no point met the constraints, the best by {show(result.violation)}"
        if result.x is not None and result.feasible:
            edges = result.x == [result.problem.lower, result.problem.upper]
            if (endless := (edges & np.isinf(self._bounds)).any(axis=0)).any():
                status = 3
                message += (
                    f"; x[{endless.argmax()}] ran to the end of the range that stands in for its "
                    "missing bound, so the problem may have no minimum. Give that bound"
                )
        found = OptimizeResult(
            x=np.full(width, np.nan) if result.x is None else result.x,
            fun=np.inf if result.objective is None else result.objective,
            success=not status,
            status=status,
            message=message,
            nfev=result.evaluations,
            nit=self._rounds,
            population=np.empty((0, width)),
            population_energies=np.empty(0),
            details=result,
        )
        if self._optimizer and len(members := self._optimizer._scheduler.run.population):
            found.population = result.problem._space._decode(members.x)
            found.population_energies = np.where(members.violation > 0, np.inf, members.f)
        if self._limits:
            outputs = result.outputs
            found.constr = [each.violations(outputs) for each in self._limits] if outputs else []
            worst = max((each.max(initial=0) for each in found.constr), default=np.inf)
            found.maxcv = found.constr_violation = float(worst)
        return found

    def _call(self, callback: Callable[..., Any], result: Result, progress: float) -> None:
        """Picks the form by the signature, as SciPy does."""
        parameters = _parameters(callback)
        if parameters == ["intermediate_result"]:
            so_far = self.report(result)
            so_far.convergence = progress
            answer = callback(intermediate_result=so_far)
        elif self._as_method and parameters[1:] == ["state"]:  # The form of trust-constr.
            answer = callback(result.x, self.report(result))
        elif self._as_method or len(parameters) == 1:
            answer = callback(result.x)
        else:
            answer = callback(result.x, progress)
        if not self._as_method and answer:  # Only differential_evolution heeds what is returned.
            raise StopIteration


def _parameters(callback: Callable[..., Any]) -> list[str]:
    """The names that it takes; none if it takes whatever comes."""
    try:
        found = inspect.signature(callback).parameters.values()
    except ValueError:  # Some built-in functions do not say.
        return []
    return [] if any(p.kind is p.VAR_POSITIONAL for p in found) else [p.name for p in found]
