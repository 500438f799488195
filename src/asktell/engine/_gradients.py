"""The simulator's gradients, as derivatives of what parts see by their own coordinates."""

import numpy as np

from asktell._types import Array
from asktell.engine._designs import Designs
from asktell.engine._table import Table
from asktell.parts._population import LIMITS, F
from asktell.problem._gradients import GRADIENTS


def of_values(table: Table, design: int) -> Array:
    """A row for each column of the values that parts see."""
    outputs, point = table.problem._outputs, table.points([design])
    each = _by_scenario(table, design)
    slopes, costs = _deciding(table, design, each), []
    for goal in outputs.goals:
        at = outputs.slices[goal.name]
        costs.append(2 * table.y[design, at] @ slopes[at] if goal.squares else slopes[at])
    signed = outputs.signs[:, None] * np.vstack(costs)
    first = np.zeros((LIMITS, slopes.shape[1]))
    first[F] = signed[0] if outputs.n_obj == 1 else 0
    limits = [np.split(outputs.limit_slopes(rows, point), [outputs.n_ineq]) for rows in each]
    rest = [signed if outputs.n_obj > 1 else slopes[: outputs.n_residuals]]
    rest += [outputs.sign * rows[0] for rows in each if table.columns.scenarios]
    rows = np.vstack([first, *(g for g, _ in limits), *(h for _, h in limits), *rest])
    return table.problem._space._chain(rows, point[0])


def of_residuals(table: Table, design: int) -> Array:
    """By the columns of `Trial.x`."""
    slopes = _deciding(table, design, _by_scenario(table, design))
    return slopes[: table.problem._outputs.n_residuals]


def _deciding(table: Table, design: int, each: list[Array]) -> Array:
    """Those of the outputs, combined over the scenarios as their values are."""
    if not isinstance(table, Designs):
        return each[0]
    outputs, every = table.problem._outputs, np.array(each)
    slopes: Array = every[table.limiting(design), np.arange(outputs.width)]
    for goal in (goal for goal in outputs.goals if goal.mean or goal.data):
        at = outputs.slices[goal.name]
        slopes[at] = every[:, at].sum(axis=0) / (1 if goal.data else len(each))
    return slopes


def _by_scenario(table: Table, design: int) -> list[Array]:
    if not isinstance(table, Designs):
        return [_of_trial(table, design)]
    groups = (rows.tolist() for rows in table.successes(design))
    return [np.mean([_of_trial(table._trials, row) for row in rows], axis=0) for rows in groups]


def _of_trial(trials: Table, trial: int) -> Array:
    """A row for each column of `y`, and a column for each of `x`. NaN where none was told."""
    outputs, width = trials.problem._outputs, len(trials.problem.lower)
    slopes = np.full((outputs.width, width), np.nan)
    extras = trials.extras_of(trial)
    given = extras.get(GRADIENTS, {})
    for name, at in outputs.slices.items() if isinstance(given, dict) else ():
        if np.size(given.get(name, ())) == slopes[at].size:
            slopes[at] = np.reshape(given[name], (-1, width))
    if outputs.measured and isinstance(given, dict):
        outcome = extras | {name: y[0] for name, y in outputs.by_name(trials.y[[trial]]).items()}
        experiment = max(int(trials.cases([trial])[0, 0]), 0)
        slopes[: outputs.n_residuals] = outputs.measured.jacobian(outcome, experiment, width)
    return np.where(np.isfinite(slopes), slopes, np.nan)
