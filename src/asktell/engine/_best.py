"""The design that a result returns, with what its scenarios and replications show."""

import contextlib
from typing import Any

import numpy as np

from asktell._types import Array, Indices
from asktell.engine._designs import Designs, mean_extras
from asktell.engine._history import evaluation, outputs_by_name
from asktell.engine._table import Table
from asktell.engine._trials import ADDED, FRESH, Trials
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem

_CONFIDENCE = 0.95
_FEWEST = 4  # Replications. Fewer may agree by chance, as counts do, and so show no noise.


def designs_of(trials: Trials) -> Table:
    """The designs as they stand. One that is confirmed is first, with its fresh trials alone."""
    if not trials.problem._layout.cases.width:
        return trials
    told = np.array([each for each in trials.told if each not in trials.superseded], dtype=np.intp)
    sources, paths = trials.origins(told).T
    searched = np.flatnonzero((paths != FRESH[1]) & (sources != ADDED[0]))
    since = searched[-1] if len(searched) else -1
    fresh = (paths == FRESH[1]) & (np.arange(len(told)) > since)
    if fresh.any():
        same = (trials.points(told) == trials.points(told[fresh][-1:])).all(axis=1)
        designs = Designs(trials, only=told[~same | fresh].tolist())
        (design,) = designs.of(told[fresh][-1:].tolist())
        if design in designs.told and designs.usable(np.array([design]))[0]:
            designs.chosen = design
            return designs
    return Designs(trials, only=told.tolist())


def best_fields(trials: Trials, table: Table | None = None) -> dict[str, Any]:
    """The fields of a result that describe the best design, if one has succeeded."""
    table = table or designs_of(trials)
    ids, outputs = table.best(), trials.problem._outputs
    if not ids or ids[0] in table.causes or ids[0] in table.superseded:
        return {}
    best = evaluation(table, ids[0])
    if table is not trials or (not best.feasible and len(outputs.tol) > 1):  # Units could decide.
        told = np.array(table.told, dtype=np.intp)
        ids = [int(told[table.order(told, unit_free=True)[0]])]
        best = evaluation(table, ids[0])
    shared = ("x", "params", "objective", "objectives", "outputs", "feasible", "violation")
    fields = {name: getattr(best, name) for name in shared}
    if isinstance(table, Designs):
        return fields | _estimates(trials, table, ids[0])
    broken = breaches(outputs.limits(trials.y[ids], best.x[None]), outputs.n_ineq, outputs.tol)[0]
    return fields | {"violations": _violations_by_name(trials.problem, broken), "replications": 1}


def _violations_by_name(problem: Problem, broken: Array) -> dict[str, float]:
    """The sum for each output. `broken` has `g` for each scenario, and then `h` for each."""
    outputs, count = problem._outputs, problem._layout.cases.count
    names = [*outputs.names[: outputs.n_ineq]] * count + [*outputs.names[outputs.n_ineq :]] * count
    violations: dict[str, float] = {}
    for side in np.flatnonzero(broken):
        violations[names[side]] = violations.get(names[side], 0.0) + float(broken[side])
    return violations


def _estimates(trials: Trials, designs: Designs, design: int) -> dict[str, Any]:
    """The fields of a result that come from a design's scenarios and replications."""
    problem, successes = trials.problem, designs.successes(design)
    names = problem._layout.cases.names
    violations = _violations_by_name(problem, designs.members([design]).violations[0])
    fields: dict[str, Any] = {"violations": violations, "replications": min(map(len, successes))}
    if names:
        means = [outputs_by_name(trials.problem, trials.y[rows].mean(axis=0)) for rows in successes]
        extras = [mean_extras(trials, rows) for rows in successes]
        fields["scenarios"] = {name: means[i] | extras[i] for i, name in enumerate(names)}
        fields["limiting"] = _limiting(trials, successes, design)
    if problem.noisy:
        confirmed = designs.chosen == design
        # A design that was picked by its own replications may be the luckiest of all.
        risk = (1 - _CONFIDENCE) / (1 if confirmed else len(designs.told))
        doubtful = _doubtful(trials, successes, design, risk)
        errors = _errors(trials, successes, designs.limiting(design))
        fields |= {"confirmed": confirmed, "errors": errors, "doubtful": doubtful}
        fields["feasible"] = (
            not doubtful and not fields["violations"] and design not in designs.ruled_out
        )
    return fields


def _limiting(trials: Trials, successes: list[Indices], design: int) -> dict[str, str]:
    """For each output, the scenario with the least margin, or else with the worst objective."""
    outputs, names = trials.problem._outputs, trials.problem._layout.cases.names
    y = np.array([trials.y[rows].mean(axis=0) for rows in successes])
    limits = outputs.limits(y, trials.points([design] * len(y)))
    limits[:, outputs.n_ineq :] = abs(limits[:, outputs.n_ineq :])
    costs, goals = outputs.signs * outputs.objectives(y), outputs.goals
    owners = np.array([goal.name for goal in goals for _ in goal.labels])
    found = {goal.name: costs[:, owners == goal.name] for goal in goals if not goal.mean}
    found |= {name: limits[:, np.array(outputs.names) == name] for name in outputs.names}
    return {name: names[columns.max(axis=1).argmax()] for name, columns in found.items()}


def _doubtful(trials: Trials, successes: list[Indices], design: int, risk: float) -> list[str]:
    """The outputs whose limits are not shown to hold in the mean, by Student's t."""
    from scipy.special import stdtrit

    outputs = trials.problem._outputs
    shown = np.ones(len(outputs.tol), dtype=bool)
    for rows in successes:
        limits = outputs.limits(trials.y[rows], trials.points(rows))
        mean = limits.mean(axis=0)
        mean[outputs.n_ineq :] = abs(mean[outputs.n_ineq :])
        with np.errstate(invalid="ignore"):
            bound = mean + stdtrit(len(rows) - 1, 1 - risk) * np.nan_to_num(_error(limits))
        idle = outputs._idle(trials.points([design]))[0]
        shown &= idle | ((bound <= outputs.tol) & (len(rows) >= _FEWEST))
    return list(dict.fromkeys(outputs.names[side] for side in np.flatnonzero(~shown)))


def _errors(trials: Trials, successes: list[Indices], worst: Indices) -> dict[str, Any]:
    outputs = trials.problem._outputs
    each = np.array([_error(trials.y[rows]) for rows in successes])
    errors = each[worst, np.arange(outputs.width)]
    for goal in (goal for goal in outputs.goals if goal.mean):
        # Scenarios share their seeds, so their errors are not independent.
        by_seed = [rows[np.argsort(trials.cases(rows)[:, 1], kind="stable")] for rows in successes]
        paired = np.array([rows[: min(map(len, by_seed))] for rows in by_seed])
        at = outputs.slices[goal.name]
        errors[at] = _error(trials.y[paired][:, :, at].mean(axis=0))
    found, rows = outputs_by_name(trials.problem, errors), successes[worst[0]]
    for name, value in mean_extras(trials, rows).items():
        if isinstance(value, float):
            with contextlib.suppress(ValueError):
                numbers = trials.output(name, rows)
                found[name] = float(_error(numbers[~np.isnan(numbers), None])[0])
    return found


def _error(samples: Array) -> Array:
    """The standard error of the mean of each column. NaN from one row."""
    if len(samples) < 2:
        return np.full(samples.shape[1], np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        error: Array = (samples - samples[0]).std(axis=0, ddof=1) / np.sqrt(len(samples))
    return error
