"""The ask/tell contract."""

import os
import threading
import time
import warnings
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from asktell._numbers import whole
from asktell._text import brief, plural, show
from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder
from asktell.driver._course import Course, Settings
from asktell.driver._history import History
from asktell.driver._result import Result
from asktell.driver._trials import Batch, Trial
from asktell.parts._interfaces import Termination
from asktell.problem._layout import is_named
from asktell.problem._problem import Problem

if TYPE_CHECKING:
    from asktell.driver._recorder import Recorder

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
        settings = Settings(
            problem,
            self._algorithm,
            budget=whole(budget, "budget", 1),
            seed=int.from_bytes(os.urandom(4)) if seed is None else whole(seed, "seed", 0),
            workers=whole(workers, "workers", 1),
            guesses=_guesses(x0, problem),
        )
        self._recorder: Recorder | None = None
        if store is None:
            # The token tells our trials from another run's, even after pickling.
            self._course, self._token, age = Course(settings), os.urandom(16), 0.0
        else:
            from asktell.driver import _recorder  # A run in memory needs no SQLite.

            self._recorder = recorder = _recorder.Recorder(store, settings, any_seed=seed is None)
            self._course, self._token, age = recorder.course, recorder.token, recorder.elapsed
        self._lock = threading.RLock()
        self._began = time.monotonic() - age
        self._ledger, self._solver = self._course.ledger, self._course.solver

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
            budget = whole(budget, "budget", max(self._course.handed_out, 1))
            if self._recorder:
                self._recorder.settings_changed("change", budget, self._elapsed())
            self._solver.set_budget(budget)

    @property
    def pending(self) -> Batch:
        """The trials that were asked for and not yet told."""
        with self._lock:
            return self._batch(sorted(self._course.pending))

    @property
    def done(self) -> bool:
        """Whether the run has ended: nothing is left to ask for, and nothing is pending."""
        with self._lock:
            return self._course.done

    @property
    def history(self) -> History:
        """Every evaluation so far, in the order told."""
        with self._lock:
            return History(self._ledger)

    def ask(self, n: int | None = None) -> Batch:
        """At most `n` new trials; without `n`, all that the solver can use now.

        It never blocks. It is empty only when the run is done or waits for a pending result.
        Trials that were pending when a stored run was left are handed out again, first.
        """
        with self._lock:
            if n is not None and (type(n) is not int or n < 0):
                n = whole(n, "n", 0)
            return self._batch((self._recorder or self._course).ask(n, self._elapsed()))

    def tell(self, trial: Trial | int | Iterable[Trial | int], outcome: Any) -> None:
        """Reports the outcome of a trial, or the outcomes of several, in any order.

        An outcome is a mapping by name, a number, `(f, g)` or `(f, g, h)` for a box, or an
        `at.Failure`. For several trials, a list holds one outcome each, and an array, a tuple of
        arrays or a mapping holds columns. If anything is refused, nothing is recorded.
        """
        with self._lock:
            single = isinstance(trial, Trial) or not hasattr(trial, "__iter__")
            ids = [self._id(trial)] if single else self._ids(trial)
            self._course.queue.check_pending(ids, self._ledger.told, single or type(trial) is Batch)
            points, reader = self._ledger.deciders(ids), self._problem._reader
            readings = reader.each([outcome], points) if single else reader.batch(outcome, points)
            (self._recorder or self._course).tell(ids, readings, self._elapsed())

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
            (self._recorder or self._course).add(points[0], violation, readings, self._elapsed())

    def stop(self, reason: str = "stopped by the user") -> None:
        """Hands out no more trials. Those that are pending can still be told."""
        with self._lock:
            self._course.stop(str(reason) or "stopped by the user")

    def result(self) -> Result:
        """The best so far, and all else that is known. It can be read at any time."""
        with self._lock:
            return self._course.result()

    def close(self) -> None:
        """Frees the store for another writer. The result can still be read."""
        with self._lock:
            if self._recorder:
                self._recorder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return (
            f"Optimizer running {self._algorithm.name}: {self._ledger.evaluations:,} of "
            f"{plural(self.budget, 'evaluation')} told, {len(self.pending):,} pending"
        )

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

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


def _guesses(x0: Any, problem: Problem) -> list[Array]:
    guesses = []
    for guess in [] if x0 is None else problem._layout.split(x0):
        try:
            point = problem._layout.point(guess)
        except ValueError as error:
            raise ValueError(f"Bad x0: {error}") from None
        if violation := problem._known_violation(point):
            warnings.warn(
                f"The guess {brief(guess)} is left out, as it breaks the known constraints "
                f"by {show(violation)}.",
                stacklevel=3,
            )
        else:
            guesses.append(point)
    return guesses
