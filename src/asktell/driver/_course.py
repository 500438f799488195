"""The state of a run."""

import attrs
import numpy as np

from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.driver._history import History
from asktell.driver._lane_solver import LaneSolver
from asktell.driver._ledger import Ledger
from asktell.driver._queue import Queue
from asktell.driver._result import Result, result_of
from asktell.driver._solver import Solver
from asktell.parts._errors import PartError
from asktell.problem._outcomes import Readings
from asktell.problem._problem import BadKnown, Problem


@attrs.frozen(eq=False)
class Settings:
    problem: Problem
    algorithm: Algorithm
    budget: int
    seed: int
    workers: int
    guesses: list[Array]


class Course:
    """Moves only on the calls below, whose arguments have been checked.

    So the same calls lead to the same state, and a journal of them is enough to resume a run. A
    `ledger` and `queue` that are given hold the past that it starts from.
    """

    def __init__(
        self, settings: Settings, ledger: Ledger | None = None, queue: Queue | None = None
    ) -> None:
        self.ledger, self.queue = ledger or Ledger(settings.problem), queue or Queue()
        self.seed = settings.seed
        self.asked = False  # Until the first ask, added points still seed the start.
        self.stopped = ""  # Why, if by hand. No journal has that, so the solver must not notice it.
        self._broken_part: str | None = None
        slots, past = settings.algorithm._slots, len(self.ledger.keys)
        # The seed alone would lead a warm start along the path that has been gone already.
        seed = np.random.SeedSequence([settings.seed, past] if past else settings.seed)
        self.solver = (LaneSolver if slots.asynchronous else Solver)(
            self.ledger, self.queue, settings.algorithm, settings.budget, seed, settings.workers
        )
        if settings.guesses:
            self.solver.guesses = settings.problem._space._encode(np.array(settings.guesses))
        told = np.array(self.ledger.told, dtype=np.intp)
        self.solver.arrivals += told[self.ledger.usable(told)].tolist()
        self.solver.arrivals += sorted(self.queue.pending)
        for key in (guess.tobytes() for guess in settings.guesses):
            if self.ledger.ids.get(key, past) >= past:  # Even with noise, once is enough.
                self.solver.arrivals += self.ledger.enter([key], "x0")
        self.queue.ready += range(past, len(self.ledger.keys))

    @property
    def handed_out(self) -> int:
        return self.ledger.evaluations + len(self.queue.pending)

    @property
    def reason(self) -> str | None:
        """Why no more trials are handed out, unless it is the budget."""
        return self.stopped or self.solver.reason

    @property
    def room(self) -> int:
        """How many more trials may be handed out."""
        ended = self.stopped or self.solver.reason
        return 0 if ended else max(self.solver.budget - self.handed_out, 0)

    @property
    def pending(self) -> set[int]:
        """The trials whose outcomes are to come. After a stop, none is handed out again."""
        queue = self.queue
        return queue.pending.difference(queue.again) if self.stopped else queue.pending

    @property
    def done(self) -> bool:
        return not self.room and not self.pending

    def stop(self, reason: str) -> None:
        self.stopped = self.reason or reason

    def ask(self, n: int | None, elapsed: float) -> list[int]:
        if self.stopped:
            return []
        self.asked = True
        wanted = self.solver.workers - len(self.queue.pending) if n is None else n
        self._move_on(elapsed, min(wanted, room := self.room))
        if self.solver.reason:
            return []
        return self.queue.hand_out(room if n is None else min(n, room))

    def tell(self, ids: list[int], readings: Readings, elapsed: float) -> None:
        if readings.failures:
            ids, readings, withdrawn = readings.less_withdrawals(ids)
            self.queue.withdraw(withdrawn)
        if ids:
            self.ledger.write(ids, readings)
            self.queue.settle(ids)
            self._move_on(elapsed)

    def id_for(self, point: Array) -> int:
        """The id that an added point will get: that of its twin, if that is yet to be asked for."""
        twin = self.ledger.ids.get(point.tobytes(), -1)
        return twin if twin in self.queue.ready else len(self.ledger.keys)

    def add(self, point: Array, violation: float, readings: Readings, elapsed: float) -> None:
        """`violation` says by how much the point breaks the bounds or the known constraints."""
        ledger, key, trial_id = self.ledger, point.tobytes(), self.id_for(point)
        if trial_id < len(ledger.keys):
            self.queue.ready.remove(trial_id)
            ledger.credit(trial_id, "added")
        else:
            ledger.enter([key], "added", again=True)
            if ledger.ids.setdefault(key, trial_id) in ledger.causes and not readings.failures:
                ledger.ids[key] = trial_id
        if violation:
            ledger.ruled_out[trial_id] = violation
        ledger.write([trial_id], readings, charged=False)
        if not readings.failures and not violation:
            self.solver.arrivals.append(trial_id)
        if self.asked:
            self._move_on(elapsed)

    def result(self) -> Result:
        solver = self.solver
        return result_of(
            self.ledger,
            budget=solver.budget,
            seed=self.seed,
            reason=self.reason,
            spared=solver.spared,
            archives={
                name: History(self.ledger, ids)
                for name, ids in solver.archives.contents(self._broken_part).items()
            },
            records={name: list(values) for name, values in solver.records.items()},
        )

    def _move_on(self, elapsed: float, wanted: int = 0) -> None:
        solver = self.solver
        solver.elapsed = elapsed
        if solver.reason:
            return
        try:
            solver.advance(wanted)
        except BaseException as error:  # A generator that has raised cannot go on.
            solver.reason = str(error) if isinstance(error, Exception) else "interrupted"
            if isinstance(error, PartError | BadKnown):
                self._broken_part = getattr(error, "part", None)
                error.result = self.result()
                error.add_note("Every outcome told is kept: see result(), or this error's .result.")
            raise
