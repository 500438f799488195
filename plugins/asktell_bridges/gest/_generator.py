"""The side that libEnsemble and Xopt call."""

from collections.abc import Iterable, Mapping
from typing import Any

import gest_api
import numpy as np

import asktell as at
from asktell_bridges.gest._vocs import dtype_of, guess_of, problem_of

_FOREIGN = -1  # libEnsemble's `_id` for a point that the generator did not suggest.


class Generator(gest_api.Generator):  # type: ignore[misc]
    """Lets an asktell algorithm choose the points of a libEnsemble or Xopt run.

    `auto` runs asynchronously, so it has points while results are out. While an algorithm waits
    for results, as `de` does at the end of a generation, random points fill the request.

    Args:
        vocs: The variables, objectives, constraints and constants. If every variable has a
            `default_value`, that design is suggested first.
        algorithm: A registered name, or an `Algorithm`.
        budget: The most points to suggest.
        seed: Makes a run repeatable, if its results come in the same order.
        workers: How many points are evaluated at once. Parts may size batches by it.
    """

    returns_id = True

    def __init__(
        self,
        vocs: Any,
        algorithm: str | at.Algorithm = "auto",
        *,
        budget: int = 1000,
        seed: int | None = None,
        workers: int = 1,
    ) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        self._optimizer = optimizer = at.Optimizer(
            problem_of(vocs),
            at.algorithm("auto", asynchronous=True) if algorithm == "auto" else algorithm,
            budget=budget,
            seed=seed,
            workers=workers,
            x0=guess_of(vocs),
        )
        self._budget, self._suggested = optimizer.budget, 0
        self._rng = np.random.default_rng(optimizer.result().seed)
        self._pending: dict[int, at.Trial | dict[str, Any]] = {}  # Params, for a random point.

    def _validate_vocs(self, vocs: Any) -> None:
        problem_of(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` points while the budget lasts, and then those that are left.

        Without `num_points`, it gives what the algorithm can use now. Asking for points when the
        budget is spent and every result is in raises a `ValueError`.
        """
        left = self._budget - self._suggested
        if num_points and not left and not self._pending:
            raise ValueError(
                f"The budget of {self._budget:,} points is spent. Stop the run there, as with "
                "libEnsemble's sim_max, or give the generator a larger budget."
            )
        points: list[at.Trial | dict[str, Any]]
        points = [*self._optimizer.ask(None if num_points is None else min(num_points, left))]
        wanted = num_points if num_points is not None else int(not self._pending)
        if (missing := min(wanted, left) - len(points)) > 0:
            points += [self._random_point() for _ in range(missing)]
            self._optimizer.budget = max(self._optimizer.budget - missing, 1)
        return [self._hand_out(point) for point in points[:left]]

    def ingest(self, results: Iterable[Mapping[str, Any]]) -> None:
        """Takes results in any order. One without an `_id` is an evaluation from elsewhere.

        A NaN objective or constraint marks a failure.
        """
        results = list(results)
        ids = [_id_of(result) for result in results]
        for number in ids:
            if number != _FOREIGN and (number not in self._pending or ids.count(number) > 1):
                raise ValueError(
                    f"No point with the _id {number} awaits a result. Ingest each suggested point "
                    "once, and leave out the _id of a point from elsewhere."
                )
        inputs = {"_id", *self.vocs.variables, *self.vocs.constants}
        for number, result in zip(ids, results, strict=True):
            number = self._pending_twin(result) if number == _FOREIGN else number
            outcome = {name: value for name, value in result.items() if name not in inputs}
            point = self._pending.get(number, result)
            if isinstance(point, at.Trial):
                self._optimizer.tell(point, outcome)
            else:
                params = {name: point[name] for name in self.vocs.variables if name in point}
                self._optimizer.add_all([params], [outcome], outside=True)
            self._pending.pop(number, None)

    def result(self) -> at.Result:
        """The best so far, and all else that is known."""
        return self._optimizer.result()

    def _hand_out(self, point: at.Trial | dict[str, Any]) -> dict[str, Any]:
        number, self._suggested = self._suggested, self._suggested + 1
        self._pending[number] = point
        values = {name: point[name] for name in self.vocs.variables}
        for name, variable in self.vocs.variables.items():
            if shape := dtype_of(variable).shape:
                values[name] = np.array(values[name]).reshape(shape)
        constants = {name: each.value for name, each in self.vocs.constants.items()}
        return values | constants | {"_id": number}

    def _pending_twin(self, result: Mapping[str, Any]) -> int:
        """A caller may drop the `_id`, and the algorithm would wait for that point for ever."""
        names = self.vocs.variables
        for number, point in self._pending.items():
            if all(np.array_equal(np.ravel(point[n]), np.ravel(result.get(n, []))) for n in names):
                return number
        return _FOREIGN

    def _random_point(self) -> dict[str, Any]:
        return {each.name: _draw(each, self._rng) for each in self._optimizer.problem.variables}


def _draw(variable: Any, rng: np.random.Generator) -> Any:
    if isinstance(variable, at.Real):
        return rng.uniform(variable.lower, variable.upper, variable.size)
    if isinstance(variable, at.Integer):
        drawn = rng.integers(variable.lower, variable.upper, variable.size, endpoint=True)
        return drawn if variable.size else int(drawn)
    return variable.choices[rng.integers(len(variable.choices))]


def _id_of(result: Mapping[str, Any]) -> int:
    number = result.get("_id")
    if number is None or number != number:  # A table has NaN in the rows from elsewhere.
        return _FOREIGN
    return int(number) if isinstance(number, float) and number.is_integer() else number
