"""Evaluations as the user reads them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell._text import assignments, plural, show
from asktell._types import Array, Indices, Mask
from asktell.engine._table import Table
from asktell.parts._pareto import nondominated
from asktell.parts._population import VIOLATION
from asktell.problem._problem import Problem


@attrs.frozen(eq=False, repr=False)
class Evaluation:
    """One row of a `History`, whose columns have the same names."""

    id: int
    x: Array
    params: dict[str, Any]
    objective: float
    outputs: dict[str, Any]
    feasible: bool
    violation: float
    failed: bool
    cause: str | None
    source: str
    path: str = ""
    superseded: bool = False
    objectives: Array = attrs.field(default=attrs.Factory(lambda e: np.array([e.objective]), True))
    scenario: str | None = None
    seed: int | None = None

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else f"violation {show(self.violation)}"
        values = ", ".join(map(show, self.objectives.tolist()))
        outcome = f"failed: {self.cause!r}" if self.failed else f"{values}, {verdict}"
        outcome = "superseded" if self.superseded else outcome
        scenario = "" if self.scenario is None else f" in {self.scenario}"
        return f"Evaluation {self.id}{scenario} ({outcome}): {assignments(self.params)}"


class History(Sequence[Evaluation]):
    """Evaluations as arrays with one row each. It does not change as the run goes on.

    An index gives one `Evaluation`; a slice, a mask or several indices give a `History`.
    """

    def __init__(self, table: Table, ids: Indices | None = None) -> None:
        self._table, self._chosen = table, ids
        self._length = len(table.told if ids is None else ids)

    @cached_property
    def id(self) -> Indices:
        """The id of the trial."""
        told = self._table.told[: self._length] if self._chosen is None else self._chosen
        ids = np.array(told, dtype=np.intp)
        ids.setflags(write=False)  # The other columns are looked up by it.
        return ids

    @cached_property
    def x(self) -> Array:
        """The point as the trial had it."""
        return self._table.points(self.id)

    @cached_property
    def params(self) -> dict[str, NDArray[Any]]:
        """A column for each variable."""
        return self._table.problem._layout.columns(self._table.points(self.id))

    @cached_property
    def objective(self) -> Array:
        """In the user's sign; of several, the first. NaN for a failure."""
        return self.objectives[:, 0].copy()

    @cached_property
    def objectives(self) -> Array:
        """A column for each of `problem.objectives`, in the user's sign. NaN for a failure."""
        objectives = self._table.problem._outputs.objectives(self._table.y[self.id])
        return np.where(self._table.failed(self.id)[:, None], np.nan, objectives)

    @cached_property
    def front(self) -> "History":
        """The feasible that no other here beats, in the order of the first objective, best first.

        To beat a design is to be as good in every objective, and better in one.
        """
        ids = self.id[self.feasible]
        costs = self.objectives[self.feasible] * self._table.problem.signs
        if costs.shape[1] > 1:
            kept = nondominated(costs)
        else:
            kept = costs[:, 0] == costs.min(initial=np.inf)
        return History(self._table, ids[kept][np.lexsort((ids[kept], *costs[kept].T[::-1]))])

    @cached_property
    def outputs(self) -> dict[str, NDArray[Any]]:
        """A column for each output that was told, declared or not."""
        names = [*self._table.problem._outputs.slices, *self._table.extra_names()]
        return {name: self.output(name) for name in names}

    def output(self, name: str) -> NDArray[Any]:
        """One column of `outputs`. Stored trajectories of other names are not read for it."""
        return self._table.column(name, self.id)

    @cached_property
    def violation(self) -> Array:
        """The sum of what is broken beyond its tolerance. Infinite if failed or superseded."""
        return self._table.values(self.id)[:, VIOLATION].copy()

    @cached_property
    def relative_violation(self) -> Array:
        """The violation by which infeasible designs are ranked, which no unit can change.

        Each constraint counts relative to its limit, or if that is 0 to its usual size here.
        """
        return self._table.relative_violation(self._table.values(self.id))

    @cached_property
    def feasible(self) -> Mask:
        """Whether it succeeded, meets every constraint, and is not superseded."""
        feasible: Mask = self.violation == 0
        return feasible

    @cached_property
    def failed(self) -> Mask:
        """Whether it failed."""
        return self._table.failed(self.id)

    @cached_property
    def cause(self) -> NDArray[Any]:
        """Why it failed, or None."""
        return np.fromiter(map(self._table.causes.get, self.id.tolist()), dtype=object)

    @cached_property
    def source(self) -> NDArray[Any]:
        """The last part to move the point before it was evaluated; or 'x0' or 'added'."""
        return self._table.origins(self.id)[:, 0]

    @cached_property
    def path(self) -> NDArray[Any]:
        """The whole way to the source, such as 'interleave/jde/binomial-crossover'."""
        return self._table.origins(self.id)[:, 1]

    @cached_property
    def scenario(self) -> NDArray[Any]:
        """The name of its scenario, or None."""
        name = self._table.problem._layout.cases.name
        return np.fromiter(map(name, self._table.cases(self.id)[:, 0]), dtype=object)

    @cached_property
    def seed(self) -> Indices:
        """The seed that the simulator was given, or -1."""
        return self._table.cases(self.id)[:, 1].astype(np.intp)

    @cached_property
    def superseded(self) -> Mask:
        """Whether it is of an earlier version of the simulator, or of a former scenario."""
        return np.isin(self.id, list(self._table.superseded))

    @cached_property
    def ruled_out(self) -> Mask:
        """Whether it breaks the present bounds or known constraints, as a stored point may."""
        return np.isin(self.id, list(self._table.ruled_out))

    @cached_property
    def rank(self) -> Indices:
        """Its place in this history, from 0 for the best, by the rule that chooses the result."""
        return np.argsort(self._table.order(self.id, unit_free=True))

    @cached_property
    def improved(self) -> Mask:
        """Whether it was the best so far, or with several objectives entered the front."""
        problem = self._table.problem
        records: Mask = self.rank == np.minimum.accumulate(self.rank)
        records &= ~self.failed & ~self.superseded
        if problem.n_obj == 1:
            return records
        records &= ~self.feasible
        costs = self.objectives * problem.signs
        front = costs[:0]
        for row in np.flatnonzero(self.feasible):
            if not (front <= costs[row]).all(axis=1).any():
                records[row] = True
                front = np.vstack([front[(front < costs[row]).any(axis=1)], costs[row]])
        return records

    def to_pandas(self) -> Any:
        """A data frame, with a column `name[i]` for each number of a vector.

        A variable or output whose name is taken gets `params.` or `outputs.` before it.
        """
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas. Run: pip install pandas") from error
        status = ["objective"] * (self._table.problem.n_obj == 1)  # Several are among the outputs.
        status += ["feasible", "violation", "failed", "cause", "source"]
        status += ["superseded"] * bool(self.superseded.any())
        status += ["scenario"] * any(self.scenario) + ["seed"] * bool((self.seed >= 0).any())
        columns: dict[str, Any] = {"id": self.id}
        for group, named in ("params", self.params), ("outputs", self.outputs):
            for name, column in named.items():
                head = f"{group}.{name}" if name in columns or name in status else name
                if column.ndim == 1:
                    columns[head] = column
                else:
                    columns |= {f"{head}[{i}]": numbers for i, numbers in enumerate(column.T)}
        return pandas.DataFrame(columns | {name: getattr(self, name) for name in status})

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Evaluation]:
        return (evaluation(self._table, each) for each in self.id.tolist())

    @overload
    def __getitem__(self, rows: int) -> Evaluation: ...
    @overload
    def __getitem__(self, rows: slice | ArrayLike) -> "History": ...
    def __getitem__(self, rows: Any) -> "Evaluation | History":
        if isinstance(rows, str):
            raise TypeError(
                f"A history is indexed by rows. For a column, use .params[{rows!r}] or "
                f".outputs[{rows!r}]."
            )
        ids = self.id[rows]
        return History(self._table, ids) if np.ndim(ids) else evaluation(self._table, int(ids))

    def __repr__(self) -> str:
        head = (
            f"{plural(len(self), 'evaluation')}: "
            f"{self.feasible.sum():,} feasible, {self.failed.sum():,} failed"
        )
        return "\n".join([head, *(f"  {row}" for row in self)]) if len(self) <= 10 else head


def outputs_by_name(problem: Problem, y: Array) -> dict[str, Any]:
    """One row of declared outputs, as floats and vectors."""
    columns = problem._outputs.by_name(y[None])
    return {name: each[0] if each.ndim > 1 else float(each[0]) for name, each in columns.items()}


def evaluation(table: Table, trial_id: int) -> Evaluation:
    row = History(table, np.array([trial_id]))
    outputs = outputs_by_name(table.problem, table.y[row.id[0]].copy())
    return Evaluation(
        id=trial_id,
        x=row.x[0],
        params=table.problem._layout.params(row.x[0]),
        objective=float(row.objective[0]),
        objectives=row.objectives[0],
        outputs=outputs | table.extras_of(trial_id),
        feasible=bool(row.feasible[0]),
        violation=float(row.violation[0]),
        failed=bool(row.failed[0]),
        cause=row.cause[0],
        source=row.source[0],
        path=row.path[0],
        scenario=row.scenario[0],
        seed=None if row.seed[0] < 0 else int(row.seed[0]),
        superseded=trial_id in table.superseded,
    )
