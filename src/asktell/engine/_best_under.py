"""Chooses among the evaluations under limits and aims other than the problem's."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell._text import brief
from asktell._types import Array, Mask
from asktell.engine._history import Evaluation, History
from asktell.parts._population import Population
from asktell.parts._ranking import best_first
from asktell.problem._constraints import Constraint
from asktell.problem._objectives import as_goals, objectives_of
from asktell.problem._problem import Problem


def best_under(
    history: History,
    trials: History,
    problem: Problem,
    limits: Sequence[Constraint],
    minimize: Any,
    maximize: Any,
) -> Evaluation:
    """`history` has the designs, and `trials` the simulations behind them."""
    for limit in limits:
        if not isinstance(limit, Constraint):
            raise ValueError(f"Expected limits such as at.AtMost('cost', 40), not {brief(limit)}.")
    replaced = {(type(each), each.name) for each in limits}
    kept = [each for each in problem.constraints if (type(each), each.name) not in replaced]
    allowed = history.feasible.copy()
    if len(kept) < len(problem.constraints):  # A looser limit admits more.
        allowed = ~(history.failed | history.superseded | history.ruled_out)
        limits = [*kept, *limits]
    for limit in limits:
        if not allowed.any():
            break
        values = _by_scenario(history, trials, problem, limit.name)
        if not (meets := allowed & _meets(history, problem, limit, values)).any():
            raise ValueError(_none_meets(limit, values[allowed]))
        allowed = meets
    if not allowed.any():
        raise ValueError("No evaluation is feasible, so there is none to choose.")
    costs = _costs(history, problem, {name for _, name in replaced}, minimize, maximize)
    if not len(rows := np.flatnonzero(allowed & np.isfinite(costs).all(axis=1))):
        raise ValueError("No design within the limits has a number for what is to be optimized.")
    pool = Population(np.empty((len(rows), 0)), costs[rows])
    # Of equals, one that another beats in the problem's own objectives must lose.
    ties = (history.objectives * problem.signs)[rows].T
    return history[int(rows[best_first(pool._evaluated(), pool._columns, *ties)[0]])]


def _costs(
    history: History, problem: Problem, limited: set[str], minimize: Any, maximize: Any
) -> Array:
    if minimize is None and maximize is None:
        free = np.array([name not in limited for name in problem.objectives])
        costs: Array = (history.objectives * problem.signs)[:, free if free.any() else ~free]
        return costs
    goals = objectives_of(as_goals(minimize), as_goals(maximize))
    return np.hstack([_numbers(history, problem, g.name) * (1 - 2 * g.maximize) for g in goals])


def _numbers(history: History, problem: Problem, name: str) -> Array:
    """An objective, a variable or any output, with a row for each evaluation."""
    if name in problem.objectives:
        return history.objectives[:, [problem.objectives.index(name)]]
    if name not in problem.slices:
        return history._table.output(name, history.id).reshape(len(history), -1)
    try:
        return history.params[name].astype(float).reshape(len(history), -1)
    except (TypeError, ValueError):
        raise ValueError(f"The choices of {name!r} are not numbers. Use a mask.") from None


def _by_scenario(history: History, trials: History, problem: Problem, name: str) -> Array:
    """Like `_numbers`, with columns for each scenario, in which a design has its mean."""
    if not problem.scenarios:
        return _numbers(history, problem, name)
    trials = trials[~(trials.failed | trials.superseded)]
    values, rows = _numbers(trials, problem, name), defaultdict(list)
    for row, (x, scenario) in enumerate(zip(trials.x, trials.scenario, strict=True)):
        rows[x.tobytes(), scenario].append(row)
    means = np.full((len(history), len(problem.scenarios), values.shape[1]), np.nan)
    for design, x in enumerate(history.x):
        for index, scenario in enumerate(problem.scenarios):
            if found := rows[x.tobytes(), scenario]:
                means[design, index] = values[found].mean(axis=0)
    return means.reshape(len(history), -1)


def _meets(history: History, problem: Problem, limit: Constraint, values: Array) -> Mask:
    lower, upper = limit.limits()
    within = ((values >= lower - limit.tol) & (values <= upper + limit.tol)).all(axis=1)
    return np.asarray(within | problem.is_idle(limit, history.x))


def _none_meets(limit: Constraint, values: Array) -> str:
    found = values[~np.isnan(values)]
    seen = (
        f" Those that are left run from {found.min():g} to {found.max():g}." if found.size else ""
    )
    return f"No design has {limit.name!r} {limit.describe()} within the other limits.{seen}"
