"""One row for a design, from its outputs in each scenario."""

import numpy as np

from asktell._types import Array, Indices
from asktell.parts._population import LIMITS, VIOLATION, Columns, F
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem


def columns_of(problem: Problem) -> Columns:
    """Parts see each constraint once for each scenario, so a worst case is no kink to them."""
    outputs, count = problem._outputs, problem._layout.cases.count
    g, h = np.split(outputs.tol, [outputs.n_ineq])
    smooth = count == 1 or outputs.n_obj > 1 or outputs.squares or outputs.goals[0].mean
    tol = np.concatenate([np.tile(g, count), np.tile(h, count)])
    return Columns(len(g) * count, tol, None, outputs.n_obj, scenarios=0 if smooth else count)


def combined(problem: Problem, columns: Columns, y: Array, points: Array) -> tuple[Array, Array]:
    """The values of designs as parts see them, and the outputs that decide.

    `y` has the axes design, scenario and output.
    """
    outputs, designs = problem._outputs, len(y)
    limits = _limits(problem, y, points)
    deciding = np.take_along_axis(y, limiting(problem, y, points)[:, None], 1)[:, 0]
    for goal in (each for each in outputs.goals if each.mean):
        deciding[:, outputs.slices[goal.name]] = y[:, :, outputs.slices[goal.name]].mean(axis=1)
    if outputs.measured:  # Each experiment has its own residuals, and 0 for the rest.
        deciding[:, : outputs.n_residuals] = y[:, :, : outputs.n_residuals].sum(axis=1)
    costs = outputs.signs * outputs.objectives(deciding)
    g, h = np.split(limits, [outputs.n_ineq], axis=2)
    g, h = g.reshape(designs, problem.n_ineq), h.reshape(designs, problem.n_eq)
    rest = [costs] if outputs.n_obj > 1 else [deciding[:, : outputs.n_residuals]]
    if columns.scenarios:
        rest.append(outputs.sign * y[:, :, 0])
    values = np.column_stack([np.zeros((designs, LIMITS)), g, h, *rest])
    values[:, F] = costs[:, 0] if outputs.n_obj == 1 else 0
    values[:, VIOLATION] = breaches(values[:, columns.limits], g.shape[1], columns.tol).sum(axis=1)
    return values, deciding


def limiting(problem: Problem, y: Array, points: Array) -> Indices:
    """For each design and output, the scenario with the worst objective or the least margin."""
    outputs, (designs, count, width) = problem._outputs, y.shape
    limits = _limits(problem, y, points)
    limits[:, :, outputs.n_ineq :] = abs(limits[:, :, outputs.n_ineq :])
    excess = np.full((width, designs, count), -np.inf)
    np.fmax.at(excess, outputs._columns, limits.transpose(2, 0, 1))
    costs = outputs.signs * outputs.objectives(y.reshape(-1, width))
    first = 0
    for goal in outputs.goals:
        own = costs[:, first : (first := first + len(goal.labels))]
        if not goal.mean:
            excess[outputs.slices[goal.name]] = own.T.reshape(len(goal.labels), designs, count)
    worst: Indices = excess.argmax(axis=2).T
    return worst


def _limits(problem: Problem, y: Array, points: Array) -> Array:
    outputs, (designs, count, width) = problem._outputs, y.shape
    limits = outputs.limits(y.reshape(-1, width), points.repeat(count, axis=0))
    return limits.reshape(designs, count, len(outputs.tol))
