"""The ask/tell contract."""

import os
import threading
import time
import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, Self, TypeAlias

import numpy as np

from asktell._numbers import whole
from asktell._text import brief, plural, show
from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder
from asktell.driver._history import History
from asktell.driver._ledger import Ledger, keys_of
from asktell.driver._queue import Queue
from asktell.driver._result import Result, best_fields
from asktell.driver._solver import Solver
from asktell.driver._trials import Batch, Trial
from asktell.parts._errors import PartError
from asktell.parts._interfaces import Termination
from asktell.problem._layout import is_named
from asktell.problem._outcomes import Readings
from asktell.problem._problem import Problem

Stop: TypeAlias = str | Termination | Sequence[str | Termination] | None


class Optimizer:
    """Proposes trials, and learns from their outcomes. It can be shared between threads.

    Args:
        problem: What to optimize.
        algorithm: A registered name, or an `Algorithm`.
        budget: The most evaluations to hand out, failures included.
        seed: Makes the run repeatable. Without it one is drawn, and the result reports it.
        workers: How many evaluations can run at once. Parts may shape their batches by it.
        x0: One point or several, as params or as `x`. They are evaluated first.
        stop: One termination or several, beside the algorithm's own.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm = "auto",
        *,
        budget: int,
        seed: int | None = None,
        workers: int = 1,
        x0: Any = None,
        stop: Stop = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"Expected an at.Problem, but got {brief(problem)}.")
        stops = [] if stop is None else stop if isinstance(stop, list | tuple) else [stop]
        self._algorithm = Builder.like(algorithm).stop(*stops).build()
        if self._algorithm._slots.start is None:
            raise ValueError(
                f"{self._algorithm.name!r} has no start, so it can only be nested. "
                "Add one, such as .start('latin-hypercube')."
            )
        self._problem = problem
        self._seed = int.from_bytes(os.urandom(4)) if seed is None else whole(seed, "seed", 0)
        self._token = os.urandom(16)  # Tells our trials from another run's, even after pickling.
        self._lock = threading.RLock()
        self._ledger = Ledger(problem)
        self._queue = Queue()
        budget, workers = whole(budget, "budget", 1), whole(workers, "workers", 1)
        self._solver = Solver(self._ledger, self._algorithm, budget, self._seed, workers)
        self._failures = 0
        self._asked = False  # Until the first ask, added points still seed the start.
        self._broken_part: str | None = None
        self._began = time.monotonic()
        self._queue_guesses(x0)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def algorithm(self) -> Algorithm:
        return self._algorithm

    @property
    def budget(self) -> int:
        """The most evaluations to hand out. Raise it to go on after it was spent."""
        return self._solver.budget

    @budget.setter
    def budget(self, budget: int) -> None:
        with self._lock:
            handed_out = self._solver.evaluations + len(self._queue.pending)
            self._solver.set_budget(whole(budget, "budget", max(handed_out, 1)))

    @property
    def pending(self) -> Batch:
        """The trials that were asked for and not yet told."""
        with self._lock:
            return self._batch(sorted(self._queue.pending))

    @property
    def done(self) -> bool:
        """Whether the run has ended: nothing is left to ask for, and nothing is pending."""
        with self._lock:
            return not self._queue.pending and not self._room()

    @property
    def history(self) -> History:
        """Every evaluation so far, in the order told."""
        with self._lock:
            return History(self._ledger)

    def ask(self, n: int | None = None) -> Batch:
        """At most `n` new trials; without `n`, all that the solver can use now.

        It never blocks. It is empty only when the run is done or waits for a pending result.
        """
        with self._lock:
            if n is not None and (type(n) is not int or n < 0):
                n = whole(n, "n", 0)
            self._asked = True
            self._move_on()
            room = self._room()
            return self._batch(self._queue.hand_out(room if n is None else min(n, room)))

    def tell(self, trial: Trial | int | Iterable[Trial | int], outcome: Any) -> None:
        """Reports the outcome of a trial, or the outcomes of several, in any order.

        An outcome is a mapping by name, a number, `(f, g)` or `(f, g, h)` for a box, or an
        `at.Failure`. For several trials, a list holds one outcome each, and an array, a tuple of
        arrays or a mapping holds columns. If anything is refused, nothing is recorded.
        """
        with self._lock:
            single = isinstance(trial, Trial) or not isinstance(trial, Iterable)
            ids = [self._id(trial)] if single else self._ids(trial)
            self._queue.check_pending(ids, len(self._ledger.keys))
            points, reader = self._deciders(ids), self._problem._reader
            readings = reader.each([outcome], points) if single else reader.batch(outcome, points)
            if ids:
                self._record(ids, readings)
                self._move_on()

    def add(self, point: Any, outcome: Any) -> None:
        """Adds an evaluation from elsewhere, given as params or as `x`.

        It counts for the best, is never run again, seeds the search and costs no budget.
        """
        with self._lock:
            points = self._problem._layout.point(point)[None]
            readings = self._problem._reader.each([outcome], points)
            if any(failure.retry for failure in readings.failures.values()):
                raise ValueError("Only a trial can be withdrawn. Add the point without retry=True.")
            violation = self._problem._known_violation(points[0])
            trial_id = self._id_for_added(keys_of(points)[0], failed=bool(readings.failures))
            if violation:
                self._ledger.rule_out(trial_id, violation)
            self._ledger.write([trial_id], readings)
            if not readings.failures:
                self._solver.arrivals.append(trial_id)
            if self._asked:
                self._move_on()

    def stop(self, reason: str = "stopped by the user") -> None:
        """Hands out no more trials. Those that are pending can still be told."""
        with self._lock:
            self._solver.reason = self._solver.reason or str(reason) or "stopped by the user"

    def result(self) -> Result:
        """The best so far, and all else that is known. It can be read at any time."""
        with self._lock:
            solver, best = self._solver, best_fields(self._ledger)
            reason = solver.reason
            if reason is None and solver.evaluations == solver.budget:
                reason = "the budget is spent"
            if reason and self._failures and not best:
                first = next(iter(self._ledger.causes.values()))
                reason += f"; all evaluations failed, the first with: {first}"
            return Result(
                **best,
                evaluations=solver.evaluations,
                failures=self._failures,
                proposals=solver.evaluations + solver.spared,
                reason=reason,
                seed=self._seed,
                history=History(self._ledger),
                archives=solver.archives.contents(self._broken_part),
                records={name: list(values) for name, values in solver.records.items()},
                problem=self._problem,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        """A run that is held in memory has nothing to release."""

    def __repr__(self) -> str:
        return (
            f"Optimizer running {self._algorithm.name}: {self._solver.evaluations:,} of "
            f"{plural(self.budget, 'evaluation')} told, {len(self._queue.pending):,} pending"
        )

    def _room(self) -> int:
        """How many more trials may be handed out."""
        solver = self._solver
        return 0 if solver.reason else solver.budget - solver.evaluations - len(self._queue.pending)

    def _batch(self, ids: list[int]) -> Batch:
        keys = self._ledger.keys
        return Batch(ids, [keys[each] for each in ids], self._problem._layout, self._token)

    def _id(self, trial: Any) -> int:
        if isinstance(trial, Trial):
            self._check_ours(trial)
            return trial.id
        if isinstance(trial, bool) or not isinstance(trial, Integral):
            raise ValueError(
                f"Expected a trial from ask(), or its id, but got {brief(trial)}. "
                "For a point that was not asked for, use add(point, outcome)."
            )
        return int(trial)

    def _ids(self, trials: Any) -> list[int]:
        if not isinstance(trials, Batch):
            return [self._id(trial) for trial in ([trials] if is_named(trials) else trials)]
        self._check_ours(trials)
        return trials._ids

    def _check_ours(self, trials: Trial | Batch) -> None:
        if trials._token != self._token:
            what = f"Trial {trials.id}" if isinstance(trials, Trial) else "This batch"
            raise ValueError(
                f"{what} is from another run. Tell it to the optimizer that asked for it, "
                "or use add(trial.params, outcome) to share its outcome with this one."
            )

    def _deciders(self, ids: list[int]) -> Array:
        """The points, as far as they decide which outputs count."""
        conditional = self._problem._outputs.conditional
        return self._ledger.points(ids) if conditional else np.empty((len(ids), 0))

    def _record(self, ids: list[int], readings: Readings) -> None:
        self._ledger.write(ids, readings)
        withdrawn = [ids[row] for row, failure in readings.failures.items() if failure.retry]
        self._queue.settle(ids, withdrawn)
        self._solver.evaluations += len(ids) - len(withdrawn)
        self._failures += len(readings.failures) - len(withdrawn)

    def _id_for_added(self, key: bytes, failed: bool) -> int:
        ledger = self._ledger
        trial_id = ledger.ids.get(key)
        if trial_id is not None and self._queue.cancel(trial_id):
            ledger.credit(trial_id, "added")
            return trial_id
        (new_id,) = ledger.enter([key], "added", again=True)
        if trial_id is None or (trial_id in ledger.causes and not failed):
            ledger.ids[key] = new_id
        return new_id

    def _queue_guesses(self, x0: Any) -> None:
        layout = self._problem._layout
        for guess in [] if x0 is None else layout.split(x0):
            try:
                point = layout.point(guess)
            except ValueError as error:
                raise ValueError(f"Bad x0: {error}") from None
            if violation := self._problem._known_violation(point):
                warnings.warn(
                    f"The guess {brief(guess)} is left out, as it breaks the known constraints "
                    f"by {show(violation)}.",
                    stacklevel=3,
                )
            else:
                self._solver.arrivals += self._ledger.enter(keys_of(point[None]), "x0")
        self._queue.extend(range(len(self._ledger.keys)))

    def _move_on(self) -> None:
        """Lets the solver go on if it has all that it asked for."""
        solver = self._solver
        solver.elapsed = time.monotonic() - self._began
        if solver.reason:
            return
        try:
            if self._queue.is_empty():
                self._queue.extend(solver.advance())
            solver.check_urgent()
        except BaseException as error:  # A generator that has raised cannot go on.
            solver.reason = str(error) if isinstance(error, Exception) else "interrupted"
            if isinstance(error, PartError):
                self._broken_part = error.part
                error.result = self.result()
                error.add_note("Every outcome told is kept: see result(), or this error's .result.")
            raise
