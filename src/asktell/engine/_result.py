"""The best design so far, and how it was found."""

import functools
import math
import os
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from asktell._text import plural, show
from asktell._types import Array, Indices
from asktell.engine._batch import Batch
from asktell.engine._best import best_fields, designs_of
from asktell.engine._best_under import best_under
from asktell.engine._contributions import contributions
from asktell.engine._history import Evaluation, History
from asktell.engine._summary import summary
from asktell.engine._trials import Trials
from asktell.engine.fit._fit import Fit
from asktell.problem._constraints import Constraint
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
        feasible: Whether it meets every constraint: in every scenario, and on a noisy problem in
            the mean, with 95 % confidence.
        violation: The sum of what it breaks; infinite if no evaluation has succeeded.
        violations: That sum by output, for the constraints that it breaks.
        scenarios: Its outputs in each scenario. In `outputs` each is that of the scenario which
            `limiting` names for it: the one with the least margin, or the worst objective.
        errors, replications: On a noisy problem its values are means. These are the standard
            error of each output, and the count behind it.
        confirmed: Whether those replications had no part in choosing it. If not, its values may
            well be too good. None unless the problem is noisy and a design has succeeded.
        doubtful: The outputs whose limits are not shown to hold with 95 % confidence.
        evaluations, failures: How many trials were told, and how many of those failed. Added
            points are in the history, but in neither count.
        proposals: The evaluations, and the points that cost nothing as they were repeats or broke
            the known constraints.
        reason: Why the run ended, or None if it has not.
        seed: The seed that repeats this run.
        history: Every evaluation, in the order told.
        designs: A row for each design, combined from its scenarios and replications. Where a
            design is one trial, it is the history.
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
    scenarios: dict[str, dict[str, Any]] = attrs.field(factory=dict)
    limiting: dict[str, str] = attrs.field(factory=dict)
    errors: dict[str, Any] = attrs.field(factory=dict)
    replications: int = 0
    confirmed: bool | None = None
    doubtful: list[str] = attrs.field(factory=list)
    evaluations: int
    failures: int
    proposals: int
    reason: str | None
    seed: int
    history: History
    designs: History
    archives: dict[str, History]
    records: dict[str, list[Any]]
    problem: Problem
    budget: int
    pending: Batch
    changes: list[str] = attrs.field(factory=list)
    versions: list[str] = attrs.field(factory=list)

    @property
    def front(self) -> History:
        """The feasible designs that no other beats: `designs.front`."""
        return self.designs.front

    @property
    def verdict(self) -> str:
        """What the evaluations show of the best design, in a few words."""
        if self.feasible:
            verdict = "feasible"
        else:
            verdict = (
                f"INFEASIBLE by {show(self.violation)}" if self.violation else "NOT SHOWN feasible"
            )
        if self.confirmed is None:
            return verdict
        basis = plural(self.replications, "fresh replication" if self.confirmed else "replication")
        basis = f"{'confirmed on' if self.confirmed else 'UNCONFIRMED, from'} {basis}"
        return basis if self.feasible and not self.problem.constraints else f"{verdict}, {basis}"

    def describe(self, name: str) -> str:
        """An output of the best design in words, with its standard error, unit and scenario."""
        error, scenario = self.errors.get(name, math.nan), self.limiting.get(name)
        words = [show((self.outputs or {})[name])]
        if np.isfinite(error).all():
            words.append(f"+/- {'up to ' * bool(np.ndim(error))}{np.max(error):.2g}")
        words.append(self.problem._layout.units.get(name, ""))
        if scenario is not None and not (
            self.problem.objectives.count(name) and self._is_limited(name)
        ):
            words.append(f"in {scenario}")
        return " ".join(filter(None, words))

    def _is_limited(self, name: str) -> bool:
        return any(each.name == name for each in self.problem.constraints)

    @functools.cached_property
    def fit(self) -> Fit | None:
        """The parameters' errors. None unless the objective is a sum of squares, and has a best."""
        if self.x is None or self.outputs is None or not self.problem._outputs.n_residuals:
            return None
        from asktell.engine.fit._analysis import fit_of  # It needs SciPy.

        residuals = self.outputs[self.problem._outputs.goals[0].name]
        profiles = [] if self.changes else self.records.get("profile", [])
        return fit_of(self.problem, self.designs, self.x, residuals, profiles)

    def best_under(
        self,
        *limits: Constraint,
        minimize: str | list[str] | None = None,
        maximize: str | list[str] | None = None,
    ) -> Evaluation:
        """The best design evaluated that also meets these limits. It simulates nothing.

        If none does, the `ValueError` says how near they come.

        Args:
            limits: On objectives, variables or any output, such as `at.AtMost("cost", 40)`. One
                takes the place of the problem's constraint of the same kind and name. It must
                hold in every scenario.
            minimize, maximize: What decides. By default it is the objectives that have no limit
                here. Of several, it takes the compromise.
        """
        return best_under(self.designs, self.history, self.problem, limits, minimize, maximize)

    def contributions(self) -> list[dict[str, Any]]:
        """What each part spent and gained, the most costly first.

        Each dict has the `path` as in the history, the part's `evaluations` and `failures` there,
        and its `improvements`: how many were better than all that had been told before. With
        several objectives, those that entered the front count. `gain` is by how much they bettered
        a single objective. `first`, `last` and `last_improvement` count evaluations from 1.
        """
        return contributions(self.history, self.designs, self.problem)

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
        return summary(self)


def result_of(
    trials: Trials,
    *,
    reason: str | None,
    spared: int,
    archives: dict[str, Indices],
    token: bytes = b"",
    **fields: Any,
) -> Result:
    trials.warn_of_tolerances()
    history = History(trials)
    table = designs_of(trials)
    designs = history if table is trials else History(table)
    best = best_fields(trials, table)
    if table is not trials:
        archives = {name: ids[np.isin(ids, designs.id)] for name, ids in archives.items()}
    if reason is None and trials.evaluations >= trials.budget:
        reason = "the budget is spent"
    causes = [] if best else [c for i, c in trials.causes.items() if i not in trials.superseded]
    if reason and trials.failures and causes and trials.void(history.id).all():
        reason += f"; all evaluations failed, the first with: {causes[0]}"
    return Result(
        **best,
        **fields,
        evaluations=trials.evaluations,
        failures=trials.failures,
        proposals=trials.evaluations + spared,
        reason=reason,
        history=history,
        designs=designs,
        archives={name: History(table, ids) for name, ids in archives.items()},
        problem=trials.problem,
        budget=trials.budget,
        versions=[version for version, model in trials.models.items() if model == trials.model],
        pending=trials.batch(sorted(trials.pending), token),
    )
