"""An optimizer over one search space of a study."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_bridges.optuna._space import Space, middle, nearest, to_number, to_value, variable

_MOST_REPEATS = 1000  # In a row, after which a solver is taken to have nothing new.
_PATIENCE = 20  # So many trials for each worker may pass while the solver waits for a result.


@attrs.frozen
class Record:
    """A finished trial, with its values in Optuna's internal form."""

    values: dict[str, float]
    objectives: tuple[float, ...] | None  # None unless it is complete.
    constraints: dict[str, float]


class Search:
    """Deals in the values of params, and in Optuna's numbers for trials.

    Attributes:
        space, constraints: The params, and the names of the constraints, that it was made for.
    """

    def __init__(
        self,
        space: Space,
        constraints: list[str],
        signs: list[int],
        past: Iterable[Record],
        **settings: Any,
    ) -> None:
        self.space, self.constraints = dict(space), list(constraints)
        # Optuna allows any name, and no tolerance.
        limits = [at.AtMost("g", 0, size=len(constraints), tol=0)] if constraints else []
        # Objectives to maximize would be listed last, so several are all told as ones to minimize.
        maximize, self._signs = signs == [-1], signs if signs[1:] else [1]
        self._names = [f"f{index}" for index in range(len(signs))]
        problem = at.Problem(
            [variable(f"x{i}", distribution) for i, distribution in enumerate(space.values())],
            minimize=None if maximize else self._names,
            maximize=self._names if maximize else None,
            constraints=limits,
        )
        self.optimizer = at.Optimizer(problem, **settings)
        self._out: dict[int, tuple[at.Trial, dict[str, float]]] = {}
        self._seen: dict[tuple[str, ...], dict[tuple[float, ...], Record]] = {}
        self._patience, self._waited = _PATIENCE * settings["workers"], 0
        for record in past:
            self._add(record)

    def ask(self, number: int) -> dict[str, float] | None:
        """The values for a trial, or None if the solver has none just now."""
        optimizer = self.optimizer
        for _ in range(_MOST_REPEATS):
            if not (batch := optimizer.ask(1)):
                if self._unblock():
                    continue
                return None
            self._waited = 0
            values = self._values(batch[0].x)
            if (twin := self._twin(values)) is None:
                self._out[number] = batch[0], values
                return values
            optimizer.budget += 1
            optimizer.tell(batch[0], self._outcome(twin))
        return None

    def fitted(self, number: int, name: str, distribution: Any) -> float | None:
        """The value that a trial was meant to have, moved into the range that it now asks for."""
        _, values = self._out.get(number, (None, {}))
        if name not in values:
            return None
        values[name] = nearest(values[name], distribution)
        return values[name]

    def tell(self, number: int, record: Record) -> None:
        """Learns from the values that a trial had, which need not be those that it was given."""
        trial, values = self._out.pop(number, (None, {}))
        if trial and all(record.values.get(name, value) == value for name, value in values.items()):
            self.optimizer.tell(trial, self._outcome(record))
            if record.objectives is not None:
                names = tuple(name for name in self.space if name in record.values)
                self._seen.setdefault(names, {})[tuple(record.values[n] for n in names)] = record
            return
        if trial:
            self.optimizer.tell(trial, at.Failure("other values were used"))
        self._add(record)

    def best(self) -> dict[str, float]:
        x = self.optimizer.result().x
        return {} if x is None else self._values(x)

    def _unblock(self) -> bool:
        """Removes what keeps the solver from proposing, if it should."""
        optimizer = self.optimizer
        if optimizer.result().evaluations + len(self._out) >= optimizer.budget:
            optimizer.budget *= 2  # It is Optuna that decides when the study ends.
            return True
        self._waited += 1
        if self._waited <= self._patience or not self._out:
            return False
        # A trial may never be told. If it is after all, it joins as one from elsewhere.
        optimizer.tell([trial for trial, _ in self._out.values()], at.Failure("overdue"))
        self._out.clear()
        return True

    def _twin(self, values: dict[str, float]) -> Record | None:
        """A trial that differed only in params which it never asked for, or by rounding."""
        twins = (
            seen.get(tuple(values[name] for name in names)) for names, seen in self._seen.items()
        )
        return next(filter(None, twins), None)

    def _add(self, record: Record) -> None:
        x = []
        for name, distribution in self.space.items():
            value = record.values.get(name, middle(distribution))
            fitting = nearest(value, distribution)
            if not np.isclose(fitting, value, rtol=1e-9, atol=1e-12):
                return  # It is from another range.
            x.append(to_number(fitting, distribution))
        if record.objectives is not None or record.values.keys() >= self.space.keys():
            self.optimizer.add(x, self._outcome(record))

    def _values(self, x: at.Array) -> dict[str, float]:
        return {
            name: to_value(number, distribution)
            for (name, distribution), number in zip(self.space.items(), x.tolist(), strict=True)
        }

    def _outcome(self, record: Record) -> Any:
        if record.objectives is None:
            return at.Failure("the trial failed or was pruned")
        values = zip(self._names, self._signs, record.objectives, strict=True)
        outcome: dict[str, Any] = {name: sign * value for name, sign, value in values}
        if self.constraints:
            outcome["g"] = [record.constraints.get(name, 0.0) for name in self.constraints]
        return outcome
