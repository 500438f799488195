"""The best design so far, and how it was found."""

import functools
import math
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell._text import plural, show, table
from asktell._types import Array, Mask
from asktell.engine._batch import Batch
from asktell.engine._history import History, evaluation
from asktell.engine._trials import Trials
from asktell.engine.fit._fit import Fit
from asktell.problem._outputs import breaches
from asktell.problem._problem import Problem


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The state of a run at one moment.

    Attributes:
        x, params, objective, outputs: The best evaluation: feasible before infeasible, then by
            the objective, or by the least violation, in which each constraint counts relative to
            its limit. None if no evaluation has succeeded. With several objectives it is a
            compromise: the design on the front whose worst objective falls least short of the
            best there, as a share of the front's range. `objective` is then the first.
        objectives: Its value in each of `problem.objectives`.
        feasible: Whether it meets every constraint.
        violation: The sum of what it breaks; infinite if no evaluation has succeeded.
        violations: That sum by output, for the constraints that it breaks.
        evaluations, failures: How many trials were told, and how many of those failed. Added
            points are in the history, but in neither count.
        proposals: The evaluations, and the points that cost nothing as they were repeats or broke
            the known constraints.
        reason: Why the run ended, or None if it has not.
        seed: The seed that repeats this run.
        history: Every evaluation, in the order told.
        archives: What each archive kept, by its name.
        records: The figures that parts recorded, as a list under each name.
        problem: The problem.
        budget: The most evaluations that the run may hand out.
        pending: The trials whose outcomes were still to come.
        changes: For a stored run that is judged by another version of its problem, how that
            differs from the stored one, in words.
        versions: The versions of the simulator that a store's results are known to hold for.
    """

    x: Array | None = None
    params: dict[str, Any] | None = None
    objective: float | None = None
    objectives: Array | None = None
    outputs: dict[str, Any] | None = None
    feasible: bool = False
    violation: float = math.inf
    violations: dict[str, float] = attrs.field(factory=dict)
    evaluations: int
    failures: int
    proposals: int
    reason: str | None
    seed: int
    history: History
    archives: dict[str, History]
    records: dict[str, list[Any]]
    problem: Problem
    budget: int
    pending: Batch
    changes: list[str] = attrs.field(factory=list)
    versions: list[str] = attrs.field(factory=list)

    @property
    def front(self) -> History:
        """The feasible designs that no other beats: `history.front`."""
        return self.history.front

    @functools.cached_property
    def fit(self) -> Fit | None:
        """The parameters' errors. None unless the objective is a sum of squares, and has a best."""
        if self.x is None or self.outputs is None or not self.problem._outputs.n_residuals:
            return None
        from asktell.engine.fit._analysis import fit_of  # It needs SciPy.

        residuals = self.outputs[self.problem._outputs.goals[0].name]
        return fit_of(self.problem, self.history, self.x, residuals)

    def contributions(self) -> list[dict[str, Any]]:
        """What each part spent and gained, the most costly first.

        Each dict has the `path` as in the history, the part's `evaluations` and `failures` there,
        and its `improvements`: how many were better than all that had been told before. With
        several objectives, those that entered the front count.
        """
        history = self.history
        counts = _improvements(history, self.problem) & ~history.failed & ~history.superseded
        paths, which = np.unique(history.path.astype(str), return_inverse=True)
        rows = [
            {
                "path": path,
                "evaluations": int(np.count_nonzero(which == number)),
                "improvements": int(np.count_nonzero(counts[which == number])),
                "failures": int(np.count_nonzero(history.failed[which == number])),
            }
            for number, path in enumerate(paths.tolist())
        ]
        return sorted(rows, key=lambda row: -row["evaluations"])

    def report(self, path: str | os.PathLike[str], title: str | None = None) -> Path:
        """Writes one HTML file that explains this result and works offline, and gives its path.

        Args:
            path: The file. One that exists is replaced only if its name ends in `.html`.
            title: The heading. By default it names the objective.
        """
        from asktell.report._page import write

        return write(self, path, title)

    def _repr_html_(self) -> str:
        from asktell.report._page import cell

        return cell(self)

    def __repr__(self) -> str:
        lines = self._design() or ["No evaluation has succeeded."]
        counts = f"{plural(self.evaluations, 'evaluation')}, {self.failures:,} failed"
        state = "Still running" if self.reason is None else f"Stopped: {self.reason}"
        return "\n".join([*lines, f"{counts}, seed {self.seed}", state])

    def _design(self) -> list[str]:
        if self.params is None or self.outputs is None:
            return []
        values = [(v.name, f"{show(self.params[v.name])} {v.unit}") for v in self.problem.variables]
        limits = [
            (
                each.name,
                f"{show(self.outputs[each.name])} {each.unit}".rstrip(),
                each._row(each.describe())[1],
                "BROKEN" if each.name in self.violations else "",
            )
            for each in self.problem.constraints
        ]
        lines = [*self._headline(), *table(values)]
        return [*lines, "Constraints", *table(limits)] if limits else lines

    def _headline(self) -> list[str]:
        problem, front = self.problem, self.front if self.problem.n_obj > 1 else None
        squares = {goal.name for goal in problem._outputs.goals if goal.squares}
        names = [f"sum of squares of {n}" if n in squares else n for n in problem.objectives]
        verdict = "feasible" if self.feasible else f"INFEASIBLE by {show(self.violation)}"
        if front is None or self.objectives is None:
            return [f"Best {names[0]}: {show(self.objective)} ({verdict})"]
        chosen = ", ".join(f"{n} {show(v)}" for n, v in zip(names, self.objectives, strict=True))
        if not front:
            return [f"No design is feasible. The nearest: {chosen} ({verdict})"]
        ranges = [
            (name, f"from {show(column.min())} to {show(column.max())}")
            for name, column in zip(names, front.objectives.T, strict=True)
        ]
        head = f"A front of {plural(len(front), 'design')}"
        return [head, *table(ranges), f"The compromise, least short in its worst: {chosen}"]


def _improvements(history: History, problem: Problem) -> Mask:
    records: Mask = history.rank == np.minimum.accumulate(history.rank)
    if problem.n_obj == 1:
        return records
    records &= ~history.feasible
    costs = history.objectives * problem.signs
    front = costs[:0]
    for row in np.flatnonzero(history.feasible):
        if not (front <= costs[row]).all(axis=1).any():
            records[row] = True
            front = np.vstack([front[(front < costs[row]).any(axis=1)], costs[row]])
    return records


def result_of(
    trials: Trials, *, reason: str | None, spared: int, token: bytes = b"", **fields: Any
) -> Result:
    trials.warn_of_tolerances()
    best = best_fields(trials)
    if reason is None and trials.evaluations >= trials.budget:
        reason = "the budget is spent"
    causes = [] if best else [c for i, c in trials.causes.items() if i not in trials.superseded]
    if reason and trials.failures and causes:
        reason += f"; all evaluations failed, the first with: {causes[0]}"
    return Result(
        **best,
        **fields,
        evaluations=trials.evaluations,
        failures=trials.failures,
        proposals=trials.evaluations + spared,
        reason=reason,
        history=History(trials),
        problem=trials.problem,
        budget=trials.budget,
        versions=[version for version, model in trials.models.items() if model == trials.model],
        pending=trials.batch(sorted(trials.pending), token),
    )


def best_fields(trials: Trials) -> dict[str, Any]:
    """The fields of a result that describe the best evaluation, if one has succeeded."""
    ids, outputs = trials.best(), trials.problem._outputs
    if not ids or ids[0] in trials.causes or ids[0] in trials.superseded:
        return {}
    best = evaluation(trials, ids[0])
    if not best.feasible and len(outputs.tol) > 1:  # Only then can units decide.
        told = np.array(trials.told, dtype=np.intp)
        ids = [int(told[trials.order(told, unit_free=True)[0]])]
        best = evaluation(trials, ids[0])
    broken = breaches(outputs.limits(trials.y[ids], best.x[None]), outputs.n_ineq, outputs.tol)[0]
    violations: dict[str, float] = {}
    for side in np.flatnonzero(broken):
        name = outputs.names[side]
        violations[name] = violations.get(name, 0.0) + float(broken[side])
    shared = ("x", "params", "objective", "objectives", "outputs", "feasible", "violation")
    return {name: getattr(best, name) for name in shared} | {"violations": violations}
