"""The simulator's gradients, as derivatives of what parts see by their own coordinates."""

import numpy as np

from asktell._types import Array
from asktell.engine._designs import Designs
from asktell.engine._table import Table
from asktell.problem._gradients import GRADIENTS


def of_values(table: Table, design: int) -> Array:
    """A row for `f`, for each column of `g` and `h`, and for each residual."""
    outputs, point = table.problem._outputs, table.points([design])
    each = _by_scenario(table, design)
    slopes = _deciding(table, design, each)
    residuals = slopes[: outputs.n_residuals]
    f = 2 * table.y[design, : len(residuals)] @ residuals if len(residuals) else slopes[0]
    limits = [outputs.limit_slopes(scenario, point) for scenario in each]
    g, h = (
        [rows[at] for rows in limits] for at in (slice(outputs.n_ineq), slice(outputs.n_ineq, None))
    )
    return table.problem._space._chain(np.vstack([outputs.sign * f, *g, *h, residuals]), point[0])


def of_residuals(table: Table, design: int) -> Array:
    """By the columns of `Trial.x`."""
    slopes = _deciding(table, design, _by_scenario(table, design))
    return slopes[: table.problem._outputs.n_residuals]


def _deciding(table: Table, design: int, each: list[Array]) -> Array:
    """Those of the objective, combined over the scenarios as its values are."""
    if not isinstance(table, Designs):
        return each[0]
    outputs = table.problem._outputs
    if outputs.measured or outputs.goals[0].mean:
        total: Array = np.sum(each, axis=0)
        return total if outputs.measured else total / len(each)
    return each[int(table.limiting(design)[0])]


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
