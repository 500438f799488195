"""Runs the simulator for a solver, and keeps the score."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from asktell import Array, Batch, Benchmark, Failure, Mask, Outcomes, Problem
from asktell.comparison._hypervolume import RunningFront

_MARKS_PER_DECADE = 50


class Referee:
    """Judges every solver, ours or another library's, by one rule and on what it evaluated.

    Attributes:
        spared: Tells how many proposals have cost nothing so far. The solver's driver sets it.
    """

    def __init__(self, benchmark: Benchmark, budget: int, stop_at_target: bool) -> None:
        self.benchmark, self.budget = benchmark, budget
        self.spared: Callable[[], int] = lambda: 0
        self.spent = self.rounds = self.failures = 0
        self.first_cause: str | None = None
        self._stop_at_target = stop_at_target
        problem, self._front = benchmark.problem, None
        if problem.n_obj > 1:
            truth = None if benchmark.front is None else benchmark.front * problem.signs
            self._front = RunningFront(problem.n_obj, truth)
        self._sign = -1 if problem.maximize or self._front else 1
        target = benchmark.target
        self._target = -math.inf if target is None else self._sign * target
        self._f = self._violation = math.inf
        self._x: Array | None = None
        self._infeasible: list[tuple[Array, Array]] = []  # Points and outputs, while all are so.
        self._trace: dict[int, list[float]] = {}
        self._cost_of_solving: dict[str, int] | None = None

    @property
    def done(self) -> bool:
        solved = self._cost_of_solving is not None
        return self.spent >= self.budget or (solved and self._stop_at_target)

    def evaluate(self, batch: Batch, workers: int) -> tuple[Any, Outcomes]:
        """The outcomes of a batch, as given and as read. It takes `workers` trials a round."""
        benchmark, points = self.benchmark, batch.x.copy()  # The simulator may write into its own.
        if benchmark.vectorized:
            seen = _call(benchmark.simulate, batch)
            exact = benchmark.exact and _call(benchmark.exact, batch)
        else:  # Side by side, so that `exact` can reuse the simulation just made.
            simulators = benchmark.simulate, benchmark.exact
            pairs = [[each and _call(each, trial) for each in simulators] for trial in batch]
            seen, exact = map(list, zip(*pairs, strict=True))
        readings = Outcomes(benchmark.problem, points, seen)
        truth = readings if benchmark.exact is None else Outcomes(benchmark.problem, points, exact)
        counted = self._judge(points, truth, list(readings.failures), workers)
        if readings.failures:
            self.failures += sum(row < counted for row in readings.failures)
            self.first_cause = self.first_cause or next(iter(readings.failures.values())).cause
        self.spent += counted
        self.rounds += math.ceil(counted / workers)
        return seen, readings

    def score(self, units: Array) -> dict[str, Any]:
        """The fields of a record that tell how the run went, with objectives in these `units`."""
        front, unit = self._front, 1.0 if self._front else float(units[0])
        objectives = {
            "known": self.benchmark.best if self.benchmark.front is None else 1.0,
            "target": self.benchmark.target,
            "objective": self._sign * self._f if self._violation == 0 else None,
        }
        x = self._nearest() if self._infeasible else None if front else self._x
        return {
            **{name: None if f is None else float(f) / unit for name, f in objectives.items()},
            "maximize": self._sign < 0,
            "front": (front.costs / units).tolist() if front else None,
            "solved": self._cost_of_solving is not None,
            **(self._cost_of_solving or self._cost(0, 1)),
            "spent": self.spent,
            "failures": self.failures,
            "violation": self._violation if math.isfinite(self._violation) else None,
            "x": None if x is None else x.tolist(),
            "trace": [[number, f / unit] for number, f in self._trace.values()],
        }

    def _nearest(self) -> Array:
        """The best of a run with no feasible point. Only all of them show which one that is."""
        problem = self.benchmark.problem
        points, y = map(np.concatenate, zip(*self._infeasible, strict=True))
        history = Outcomes(problem, points, by_name(problem, y)).history()
        nearest: Array = points[history.rank.argmin()]
        return nearest

    def _cost(self, more: int, workers: int) -> dict[str, int]:
        return {
            "evaluations": self.spent + more,
            "proposals": self.spent + more + self.spared(),
            "rounds": self.rounds + math.ceil(more / workers),
        }

    def _judge(self, points: Array, truth: Outcomes, failed: list[int], workers: int) -> int:
        """Notes each improvement, and returns how many of the rows count."""
        f = truth.f
        if failed:
            f[failed] = np.inf
        if self._front:  # The share so far takes the place of the objective.
            shares = self._front.add(truth.objectives, (f < np.inf) & (truth.violation == 0))
            f = np.where(f < np.inf, -shares, np.inf)
        hopeful: Mask = f < self._f
        if self._violation == 0 and not hopeful.any():  # The usual case, so it is kept cheap.
            return len(f)
        if self.benchmark.problem.constraints:
            violation = truth.violation
            if self._violation > 0 and hopeful.any():
                self._violation = min(self._violation, float(violation[hopeful].min()))
                self._infeasible.append((points[hopeful], truth.y[hopeful]))
            hopeful &= violation == 0
        for index in np.flatnonzero(hopeful).tolist():
            if f[index] < self._f:
                self._improve(self.spent + index + 1, float(f[index]), points[index])
                if self._cost_of_solving is None and self._f <= self._target:
                    self._cost_of_solving = self._cost(index + 1, workers)
                    if self._stop_at_target:
                        return int(index) + 1
        return len(f)

    def _improve(self, number: int, f: float, x: Array) -> None:
        self._f, self._violation, self._x, self._infeasible = f, 0.0, x, []
        mark = math.ceil(_MARKS_PER_DECADE * math.log10(number))
        self._trace[mark] = [number, self._sign * f]


def by_name(problem: Problem, y: Array) -> dict[str, Array]:
    """The columns of `Outcomes.y`, as the outcome of a batch."""
    columns, start = {}, 0
    for name, size in problem.outputs.items():
        columns[name] = y[:, start] if size is None else y[:, start : start + size]
        start += size or 1
    return columns


def _call(simulate: Callable[[Any], Any], trials: Any) -> Any:
    try:
        outcome = simulate(trials)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    return list(map(_final, outcome)) if isinstance(outcome, list) else _final(outcome)


def _final(outcome: Any) -> Any:
    """Nobody is there to mend a withdrawal's cause, so it counts as a failure."""
    return Failure(outcome.cause) if isinstance(outcome, Failure) else outcome
