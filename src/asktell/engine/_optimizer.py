"""The ask/tell contract."""

import os
import threading
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Self, TypeAlias

import numpy as np

from asktell._numbers import whole
from asktell._text import assignments, brief, plural, show
from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder
from asktell.assembly._checks import check_start
from asktell.engine._batch import Batch, Trial, id_of, ids_among
from asktell.engine._engine import Settings
from asktell.engine._history import History
from asktell.engine._result import Result
from asktell.engine._scheduler import Scheduler
from asktell.engine._session import Session
from asktell.engine._trials import Trials
from asktell.parts._interfaces import Termination
from asktell.problem._layout import is_named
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
        store: A file that keeps every result. If it holds a run already, that is resumed.
            It may be an open `Store`.
        version: Any text that changes when the simulator does. If a store has another, the first
            trial is the best design again. Should its outputs differ, the stored results are
            superseded: they stay in the history, and no longer count.
        radius: How far from `x0` to look at first, as a share of each variable's range.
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
        store: str | os.PathLike[str] | None = None,
        version: str | int | None = None,
        radius: float | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(f"Expected an at.Problem, but got {brief(problem)}.")
        if not isinstance(version, str | int | None):
            raise ValueError(f"version must be text such as '2.1', not {brief(version)}.")
        stops = [] if stop is None else stop if isinstance(stop, list | tuple) else [stop]
        builder = Builder.like(algorithm).stop(*stops)
        if radius is not None and x0 is None:
            raise ValueError("radius says how far from x0 to look. Give an x0 too, or drop it.")
        self._algorithm = (builder if radius is None else builder.radius(radius)).build()
        if self._algorithm._slots.start is None:
            raise ValueError(
                f"{self._algorithm.name!r} has no start, so it can only be nested. "
                "Add one, such as .start('latin-hypercube')."
            )
        if x0 is None and store is None:  # Or there may be members to begin with.
            check_start(self._algorithm)
        self._problem = problem
        settings = Settings(
            problem,
            self._algorithm,
            budget=whole(budget, "budget", 1),
            seed=int.from_bytes(os.urandom(4)) if seed is None else whole(seed, "seed", 0),
            workers=whole(workers, "workers", 1),
            guesses=_guesses(x0, problem),
        )
        named = None if version is None else str(version)
        self._session = Session(settings, store, any_seed=seed is None, version=named)
        self._token = self._session.token
        self._lock = threading.RLock()

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def algorithm(self) -> Algorithm:
        return self._algorithm

    @property
    def budget(self) -> int:
        """The most evaluations to hand out. Raise it to go on after it was spent."""
        return self._trials.budget

    @budget.setter
    def budget(self, budget: int) -> None:
        with self._lock:
            least = max(self._trials.handed_out, 1)
            self._session.set_budget(whole(budget, "budget", least))

    @property
    def workers(self) -> int:
        """How many evaluations can run at once."""
        return self._scheduler.workers

    @property
    def evaluations(self) -> int:
        """How much of the budget is spent."""
        return self._trials.evaluations

    @property
    def failures(self) -> int:
        """How many of those evaluations failed."""
        return self._trials.failures

    @property
    def reason(self) -> str | None:
        """Why no more trials are handed out, if that is not the budget."""
        return self._session.reason

    @property
    def pending(self) -> Batch:
        """The trials that were asked for and not yet told."""
        with self._lock:
            return self._batch(sorted(self._session.pending))

    @property
    def done(self) -> bool:
        """Whether the run has ended: nothing is left to ask for, and nothing is pending."""
        with self._lock:
            return self._session.done

    @property
    def history(self) -> History:
        """Every evaluation so far, in the order told."""
        with self._lock:
            return History(self._trials)

    def ask(self, n: int | None = None) -> Batch:
        """At most `n` new trials; without `n`, all that the solver can use now.

        It never blocks. It is empty only when the run is done or waits for a pending result.
        Trials that were pending when a stored run was left are handed out again, first.
        """
        with self._lock:
            if n is not None and (type(n) is not int or n < 0):
                n = whole(n, "n", 0)
            return self._batch(self._session.ask(n))

    def tell(self, trial: Trial | int | Iterable[Trial | int], outcome: Any) -> None:
        """Reports the outcome of a trial, or the outcomes of several, in any order.

        An outcome is a mapping by name, a number, `(f, g)` or `(f, g, h)` for a box, or an
        `at.Failure`. For several trials, a list holds one outcome each, and an array, a tuple of
        arrays or a mapping holds columns. If anything is refused, nothing is recorded.
        """
        with self._lock:
            single = isinstance(trial, Trial) or not hasattr(trial, "__iter__")
            ids = [id_of(trial, self._token)] if single else ids_among(trial, self._token)
            trials = self._trials
            trials.check_pending(ids, single or type(trial) is Batch)
            points, reader = trials.reader_points(ids), self._problem._reader
            readings = reader.each([outcome], points) if single else reader.batch(outcome, points)
            self._session.tell(ids, readings)

    def add(
        self, point: Any, outcome: Any, *, scenario: str | None = None, seed: int | None = None
    ) -> None:
        """Adds an evaluation from elsewhere, given as params or as `x`.

        It counts for the best, is never run again, seeds the search and costs no budget. Its
        `scenario` need not be named if the params have that scenario's values.
        """
        self.add_all([point], [outcome], scenarios=[scenario], seeds=[seed])

    def add_all(
        self,
        points: Iterable[Any],
        outcomes: Any,
        *,
        outside: bool = False,
        scenarios: Iterable[str | None] | None = None,
        seeds: Iterable[int | None] | None = None,
    ) -> History:
        """Adds many evaluations, all or none, and returns those that a store did not have yet.

        Args:
            points: Each as params or as `x`.
            outcomes: As `tell` takes them for several trials.
            outside: Whether points beyond the bounds are taken, as infeasible, or refused.
            scenarios, seeds: One for each point, as `add` takes them.
        """
        with self._lock:
            rows = _rows(list(points), outside, scenarios, seeds, self._problem)
            readings = self._problem._reader.batch(outcomes, rows)
            if any(failure.retry for failure in readings.failures.values()):
                raise ValueError("Only a trial can be withdrawn. Add the point without retry=True.")
            ids = self._session.add(rows, readings)
            return History(self._trials, np.array(ids, dtype=np.intp))

    def claim(self, trials: Iterable[Trial | int]) -> None:
        """Says that pending trials of a resumed run are still being simulated somewhere.

        `ask` then does not hand them out again.
        """
        with self._lock:
            self._session.claim(ids_among(trials, self._token))

    def recheck(self) -> Trial | None:
        """A further trial of the best design, to see whether the simulator still works.

        A success costs an evaluation, and the history keeps the design once. A failure costs
        nothing, and is not recorded. None if no design has succeeded, or the budget is used up.
        """
        with self._lock:
            return next(iter(self._batch(self._session.recheck())), None)

    def retry(
        self, trials: Iterable[Trial | int] | None = None, *, cause: str | None = None
    ) -> list[int]:
        """Takes failures back, and returns their ids. They are refunded and handed out again.

        The search goes on as a warm start, since what it learned from them no longer holds.

        Args:
            trials: The trials or their ids. By default all that failed.
            cause: Only those whose cause contains this text.
        """
        with self._lock:
            given = None if trials is None else ids_among(trials, self._token)
            ids = self._trials.failed_trials(given, cause)
            self._session.retry(ids)
            return ids

    def stop(self, reason: str = "stopped by the user") -> None:
        """Hands out no more trials. Those that are pending can still be told."""
        with self._lock:
            self._session.stop(str(reason) or "stopped by the user")

    def result(self) -> Result:
        """The best so far, and all else that is known. It can be read at any time."""
        with self._lock:
            return self._session.result()

    def close(self) -> None:
        """Frees the store for another writer. The result can still be read."""
        with self._lock:
            self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"Optimizer running {self._algorithm.name}: {self.evaluations:,} of "
            f"{plural(self.budget, 'evaluation')} told, {len(self.pending):,} pending"
        )

    @property
    def _trials(self) -> Trials:
        return self._session.engine.trials

    @property
    def _scheduler(self) -> Scheduler:
        return self._session.engine.scheduler

    def _batch(self, ids: list[int]) -> Batch:
        return self._trials.batch(ids, self._token)


def _guesses(x0: Any, problem: Problem) -> list[Array]:
    guesses = []
    for guess in [] if x0 is None else problem._layout.split(x0):
        try:
            point = problem._layout.point(guess)
        except ValueError as error:
            raise ValueError(f"Bad x0: {error}") from None
        linear = problem._known.linear
        if linear and linear.violation(point) and (moved := linear.project(point)) is not point:
            warnings.warn(
                f"The guess {brief(guess)} breaks a linear constraint, so it is moved to "
                f"{assignments(problem._layout.params(point := moved))}.",
                stacklevel=3,
            )
        if violation := problem._known_violation(point):
            warnings.warn(
                f"The guess {brief(guess)} is left out, as it breaks the known constraints "
                f"by {show(violation)}.",
                stacklevel=3,
            )
        else:
            guesses.append(point)
    return guesses


def _rows(points: list[Any], outside: bool, scenarios: Any, seeds: Any, problem: Problem) -> Array:
    """Each added point, followed by its case."""
    layout, rows = problem._layout, []
    cases = [[None] * len(points) if each is None else list(each) for each in (scenarios, seeds)]
    if any(len(each) != len(points) for each in cases):
        raise ValueError(
            f"Give scenarios and seeds one entry for each of the {len(points)} points."
        )
    for point, scenario, seed in zip(points, *cases, strict=True):
        case = layout.cases.read(dict(point) if is_named(point) else {}, scenario, seed)
        rows.append(np.append(layout.point(point, outside), case))
    return np.reshape(rows, (-1, len(layout.lower) + layout.cases.width))
