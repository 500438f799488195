"""Runs the simulator for a solver, and keeps the score."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from asktell._types import Array, Mask
from asktell.engine._batch import Batch
from asktell.problem._benchmark import Benchmark
from asktell.problem._outcomes import Failure, Readings
from asktell.problem._outputs import breaches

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
        self._outputs = benchmark.problem._outputs
        target = benchmark.target
        self._target = -math.inf if target is None else self._outputs.sign * target
        self._f = self._violation = math.inf
        self._x: Array | None = None
        self._trace: dict[int, list[float]] = {}
        self._cost_of_solving: dict[str, int] | None = None

    @property
    def done(self) -> bool:
        solved = self._cost_of_solving is not None
        return self.spent >= self.budget or (solved and self._stop_at_target)

    def evaluate(self, batch: Batch, workers: int) -> tuple[Any, Readings]:
        """The outcomes of a batch, as given and as read. It takes `workers` trials a round."""
        benchmark, reader = self.benchmark, self.benchmark.problem._reader
        points = np.frombuffer(b"".join(batch._keys)).reshape(len(batch), -1)
        if benchmark.vectorized:
            seen = _call(benchmark.simulate, batch)
            exact = benchmark.exact and _call(benchmark.exact, batch)
        else:  # Side by side, so that `exact` can reuse the simulation just made.
            simulators = benchmark.simulate, benchmark.exact
            pairs = [[each and _call(each, trial) for each in simulators] for trial in batch]
            seen, exact = map(list, zip(*pairs, strict=True))
        readings = reader.batch(seen, points)
        truth = readings if benchmark.exact is None else reader.batch(exact, points)
        failed = sorted({*readings.failures, *truth.failures})
        counted = self._judge(points, truth.y, failed, workers)
        if readings.failures:
            self.failures += sum(row < counted for row in readings.failures)
            self.first_cause = self.first_cause or next(iter(readings.failures.values())).cause
        self.spent += counted
        self.rounds += math.ceil(counted / workers)
        return seen, readings

    def score(self, unit: float) -> dict[str, Any]:
        """The fields of a record that tell how the run went, with objectives in `unit`s."""
        objectives = {
            "known": self.benchmark.best,
            "target": self.benchmark.target,
            "objective": self._outputs.sign * self._f if self._violation == 0 else None,
        }
        return {
            **{name: None if f is None else float(f) / unit for name, f in objectives.items()},
            "solved": self._cost_of_solving is not None,
            **(self._cost_of_solving or self._cost(0, 1)),
            "spent": self.spent,
            "failures": self.failures,
            "violation": self._violation if math.isfinite(self._violation) else None,
            "x": None if self._x is None else self._x.tolist(),
            "trace": [[number, f / unit] for number, f in self._trace.values()],
        }

    def _cost(self, more: int, workers: int) -> dict[str, int]:
        return {
            "evaluations": self.spent + more,
            "proposals": self.spent + more + self.spared(),
            "rounds": self.rounds + math.ceil(more / workers),
        }

    def _judge(self, points: Array, y: Array, failed: list[int], workers: int) -> int:
        """Notes each improvement, and returns how many of the rows count."""
        outputs = self._outputs
        f = outputs.sign * outputs.objective(y)
        if failed:
            f[failed] = np.inf
        hopeful: Mask = f < self._f
        if self._violation == 0 and not hopeful.any():  # The usual case, so it is kept cheap.
            return len(f)
        if len(outputs.tol):
            violation = breaches(outputs.limits(y, points), outputs.n_ineq, outputs.tol).sum(axis=1)
            violation[failed] = np.inf
            if 0 < violation[row := violation.argmin()] < self._violation:
                self._violation, self._x = float(violation[row]), points[row]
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
        self._f, self._violation, self._x = f, 0.0, x
        mark = math.ceil(_MARKS_PER_DECADE * math.log10(number))
        self._trace[mark] = [number, self._outputs.sign * f]


def _call(simulate: Callable[[Any], Any], trials: Any) -> Any:
    try:
        outcome = simulate(trials)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
    return list(map(_final, outcome)) if isinstance(outcome, list) else _final(outcome)


def _final(outcome: Any) -> Any:
    """Nobody is there to mend a withdrawal's cause, so it counts as a failure."""
    return Failure(outcome.cause) if isinstance(outcome, Failure) else outcome
