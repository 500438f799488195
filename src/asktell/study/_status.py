"""Where a study stands, for a person and for a script."""

from collections import Counter
from typing import Any

import numpy as np

from asktell._text import assignments, plural, show, table
from asktell._types import Array
from asktell.problem._constraints import Constraint, Equal, SumOfSquares
from asktell.problem._layout import holds
from asktell.problem._problem import Problem
from asktell.problem._variables import Variable
from asktell.study._store import State
from asktell.study._terminal import one_line

_OF_RESULT = (
    *("x", "params", "objective", "outputs", "feasible", "violation", "violations"),
    *("evaluations", "failures", "proposals", "reason", "seed"),
)
_FEW = 8


def status_data(state: State) -> dict[str, Any]:
    result, problem = state.result, state.result.problem
    margins = {}
    if result.x is not None and result.outputs is not None:
        margins = {
            c.name: _margin(problem, c, result.x, result.outputs) for c in problem.constraints
        }
    return {name: getattr(result, name) for name in _OF_RESULT} | {
        "budget": state.budget,
        "imported": len(result.history) - result.evaluations,
        "margins": margins,
        "causes": dict(_causes(state)),
        "pending": state.pending(),
        "changes": state.changes,
    }


def status_lines(state: State) -> list[str]:
    result = state.result
    lines = [*_best(state), "", _counts(state)]
    if causes := _causes(state):
        rows = [(f"{count:,}", one_line(cause)[:200]) for cause, count in causes]
        lines += ["Failures by cause", *table(rows, most=_FEW)]
    if pending := state.pending():
        rows = [(str(each.pop("id")), one_line(assignments(each))) for each in pending]
        lines += ["Pending trials", *table(rows, most=_FEW)]
    if state.changes:
        lines += ["Changed in the study file", *(f"  {change}" for change in state.changes)]
    return [*lines, f"Stopped: {result.reason.splitlines()[0]}"] if result.reason else lines


def constraint_lines(problem: Problem, x: Array, outputs: dict[str, Any]) -> list[str]:
    rows = []
    for each in problem.constraints:
        margin = _margin(problem, each, x, outputs)
        slack = 0 if isinstance(each, Equal) else each.tol  # An equality's margin includes it.
        if margin is None:
            verdict = "idle in this design"
        else:
            verdict = f"margin {margin:.3g}" if margin >= -slack else f"BROKEN by {-margin:.3g}"
        value = f"{show(outputs[each.name])} {each.unit}".rstrip()
        rows.append([one_line(cell) for cell in (each.name, value, each._describe(), verdict)])
    return ["Constraints", *table(rows, most=len(rows))] if rows else []


def objective_name(problem: Problem) -> str:
    goal = problem._objective()
    return one_line(f"sum of squares of {goal.name}" if isinstance(goal, SumOfSquares) else goal)


def _best(state: State) -> list[str]:
    result, problem = state.result, state.result.problem
    if result.x is None or result.params is None or result.outputs is None:
        return ["No evaluation has succeeded." if result.history else "Nothing is evaluated yet."]
    rows = [
        (
            one_line(each.name),
            one_line(f"{show(result.params[each.name])} {each.unit}"),
            _standing(problem, each, result.x),
        )
        for each in problem.variables
    ]
    verdict = "feasible" if result.feasible else f"INFEASIBLE by {show(result.violation)}"
    return [
        f"Best {objective_name(problem)}: {show(result.objective)} "
        f"({verdict}, trial {state.ledger.best()[0]})",
        *table(rows),
        *constraint_lines(problem, result.x, result.outputs),
    ]


def _standing(problem: Problem, variable: Variable, x: Array) -> str:
    layout, at = problem._layout, problem._layout.slices[variable.name]
    if not holds(layout.condition(variable), x[None])[0]:
        return "idle in this design"
    value, lower, upper = x[at], layout.lower[at], layout.upper[at]
    if ((value < lower) | (value > upper)).any():
        return "OUTSIDE its bounds"
    if hasattr(variable, "choices") or (lower == upper).all():
        return ""
    ends = {"lower": lower, "upper": upper}
    met = [end for end, bound in ends.items() if np.isclose(value, bound, 1e-9, 0).any()]
    return f"{'partly ' * (len(value) > 1)}at its {' and '.join(met)} bound" if met else ""


def _margin(problem: Problem, limit: Constraint, x: Array, outputs: dict[str, Any]) -> float | None:
    """How far the output is inside its limits, in its own unit. None if it does not count."""
    if not holds(problem._layout.condition(limit), x[None])[0]:
        return None
    value, (lower, upper) = np.asarray(outputs[limit.name], dtype=float), limit._limits()
    sides = (value.min(), lower), (-value.max(), -upper)
    gaps = [reached - end for reached, end in sides if np.isfinite(end)]
    return float(min(gaps)) + (limit.tol if isinstance(limit, Equal) else 0.0)


def _counts(state: State) -> str:
    result = state.result
    counts = [
        f"{result.evaluations:,} of {plural(state.budget, 'evaluation')}",
        f"{result.failures:,} failed",
    ]
    if state.queue.pending:
        counts.append(f"{len(state.queue.pending):,} pending")
    if imported := len(result.history) - result.evaluations:
        counts.append(f"{imported:,} more imported")
    return ", ".join(counts if result.seed is None else [*counts, f"seed {result.seed}"])


def _causes(state: State) -> list[tuple[str, int]]:
    """By their first lines, as the others name a folder or quote a log."""
    causes = state.ledger.causes.values()
    return Counter(cause.strip().partition("\n")[0] for cause in causes).most_common()
