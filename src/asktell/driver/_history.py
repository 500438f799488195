"""Evaluations as the user reads them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell._text import assignments, plural, show
from asktell._types import Array, Indices, Mask
from asktell.driver._ledger import Ledger
from asktell.parts._population import VIOLATION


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

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else f"violation {show(self.violation)}"
        outcome = f"failed: {self.cause!r}" if self.failed else f"{show(self.objective)}, {verdict}"
        return f"Evaluation {self.id} ({outcome}): {assignments(self.params)}"


class History(Sequence[Evaluation]):
    """Evaluations as arrays with one row each. It does not change as the run goes on.

    An index gives one `Evaluation`; a slice, a mask or several indices give a `History`.
    """

    def __init__(self, ledger: Ledger, ids: Indices | None = None) -> None:
        self._ledger, self._chosen = ledger, ids
        self._length = len(ledger.told if ids is None else ids)

    @cached_property
    def id(self) -> Indices:
        """The id of the trial."""
        told = self._ledger.told[: self._length] if self._chosen is None else self._chosen
        ids = np.array(told, dtype=np.intp)
        ids.setflags(write=False)  # The other columns are looked up by it.
        return ids

    @cached_property
    def x(self) -> Array:
        """The point as the trial had it."""
        return self._ledger.points(self.id)

    @cached_property
    def params(self) -> dict[str, NDArray[Any]]:
        """A column for each variable."""
        return self._ledger.problem._layout.columns(self._ledger.points(self.id))

    @cached_property
    def objective(self) -> Array:
        """In the user's sign. NaN for a failure."""
        objective = self._ledger.problem._outputs.objective(self._ledger.y[self.id])
        return np.where(self._ledger.failed(self.id), np.nan, objective)

    @cached_property
    def outputs(self) -> dict[str, NDArray[Any]]:
        """A column for each output that was told, declared or not."""
        declared = self._ledger.problem._outputs.by_name(self._ledger.y[self.id])
        return declared | self._ledger.extras(self.id)

    @cached_property
    def violation(self) -> Array:
        """The sum of what is broken beyond its tolerance. Infinite for a failure."""
        return self._ledger.values(self.id)[:, VIOLATION].copy()

    @cached_property
    def feasible(self) -> Mask:
        """Whether it succeeded and meets every constraint."""
        feasible: Mask = self.violation == 0
        return feasible

    @cached_property
    def failed(self) -> Mask:
        """Whether it failed."""
        return self._ledger.failed(self.id)

    @cached_property
    def cause(self) -> NDArray[Any]:
        """Why it failed, or None."""
        return np.fromiter(map(self._ledger.causes.get, self.id.tolist()), dtype=object)

    @cached_property
    def source(self) -> NDArray[Any]:
        """The last part to move the point before it was evaluated; or 'x0' or 'added'."""
        return self._ledger.sources(self.id)

    def to_pandas(self) -> Any:
        """A data frame, with a column `name[i]` for each number of a vector.

        A variable or output whose name is taken gets `params.` or `outputs.` before it.
        """
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas. Run: pip install pandas") from error
        status = ("objective", "feasible", "violation", "failed", "cause", "source")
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
        return (evaluation(self._ledger, each) for each in self.id.tolist())

    @overload
    def __getitem__(self, rows: int) -> Evaluation: ...
    @overload
    def __getitem__(self, rows: slice | ArrayLike) -> "History": ...
    def __getitem__(self, rows: Any) -> "Evaluation | History":
        ids = self.id[rows]
        return History(self._ledger, ids) if np.ndim(ids) else evaluation(self._ledger, int(ids))

    def __repr__(self) -> str:
        head = (
            f"{plural(len(self), 'evaluation')}: "
            f"{self.feasible.sum():,} feasible, {self.failed.sum():,} failed"
        )
        return "\n".join([head, *(f"  {row}" for row in self)]) if len(self) <= 10 else head


def evaluation(ledger: Ledger, trial_id: int) -> Evaluation:
    row = History(ledger, np.array([trial_id]))
    declared = ledger.problem._outputs.by_name(ledger.y[row.id])
    outputs = {name: y[0] if y.ndim > 1 else float(y[0]) for name, y in declared.items()}
    return Evaluation(
        id=trial_id,
        x=row.x[0],
        params=ledger.problem._layout.params(row.x[0]),
        objective=float(row.objective[0]),
        outputs=outputs | ledger.extras_at(trial_id),
        feasible=bool(row.feasible[0]),
        violation=float(row.violation[0]),
        failed=bool(row.failed[0]),
        cause=row.cause[0],
        source=row.source[0],
    )
