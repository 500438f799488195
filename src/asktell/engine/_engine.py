"""The state of a run, and the one path by which it changes."""

import attrs
import numpy as np

from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.engine._asynchronous import AsynchronousScheduler
from asktell.engine._history import History
from asktell.engine._result import Result, result_of
from asktell.engine._scheduler import Scheduler
from asktell.engine._table import keys_of
from asktell.engine._trials import GUESS, Trials
from asktell.parts._errors import PartError
from asktell.problem._known import BadKnown
from asktell.problem._problem import Problem
from asktell.store._events import Add, Adopt, Ask, Event, Recheck, Retry, Tell, Withdraw


@attrs.frozen(eq=False)
class Settings:
    problem: Problem
    algorithm: Algorithm
    budget: int
    seed: int
    workers: int
    guesses: list[Array]


class Engine:
    """Trials and a scheduler, which move only on events that have been checked.

    The same events lead to the same state, whether they come live or from a journal. `trials`
    that are given hold the past that it starts from.
    """

    def __init__(self, settings: Settings, trials: Trials | None = None) -> None:
        self.settings = settings
        self._broken_part: str | None = None
        self._begin_search(trials or Trials(settings.problem, settings.budget))

    @property
    def room(self) -> int:
        """How many more trials may be handed out."""
        return 0 if self.scheduler.reason else max(self.trials.budget - self.trials.handed_out, 0)

    def ask(self, event: Ask) -> list[int]:
        """The one event that has an answer: the ids that are handed out."""
        trials, n, room = self.trials, event.n, self.room
        self.asked = True
        wanted = self.scheduler.workers - len(trials.pending) if n is None else n
        self._advance(event.elapsed, min(wanted, room))
        if self.scheduler.reason:
            return []
        return trials.hand_out(min(limit for limit in (room, n, event.most) if limit is not None))

    def apply(self, event: Event) -> None:
        trials = self.trials
        match event:
            case Tell():
                trials.record(event.ids, event.readings)
                self._advance(event.elapsed)
            case Withdraw():
                trials.withdraw(event.ids)
            case Add():
                trials.add(event.ids, keys_of(event.points), event.readings, event.excess)
                ids = np.array(event.ids, dtype=np.intp)
                self.scheduler.welcome(ids[trials.usable(ids)].tolist())
                if self.asked:
                    self._advance(event.elapsed)
            case Recheck():
                trials.recheck(event.id, event.design)
            case Retry():
                self._restart(trials.retried(event.ids))
            case Adopt():
                if (adopted := trials.adopting(event.version, event.model)) is not trials:
                    self._restart(adopted)

    def resize(self, budget: int, workers: int) -> None:
        self.scheduler.resize(workers)
        self.trials.budget = budget
        self.settings = attrs.evolve(self.settings, budget=budget, workers=workers)

    def result(self, stopped: str = "") -> Result:
        scheduler = self.scheduler
        archives = scheduler.archives.contents(self._broken_part)
        return result_of(
            self.trials,
            seed=self.settings.seed,
            reason=stopped or scheduler.reason,
            spared=scheduler.spared,
            archives={name: History(self.trials, ids) for name, ids in archives.items()},
            records={name: list(values) for name, values in scheduler.records.items()},
        )

    def _restart(self, trials: Trials) -> None:
        """What the search has learned no longer holds, so a new one begins from the trials."""
        trials.reopen()
        self._begin_search(trials)

    def _begin_search(self, trials: Trials) -> None:
        settings, past = self.settings, len(trials.keys)
        self.trials = trials
        self.asked = False  # Until the first ask, added points still seed the start.
        # The seed alone would lead a warm start along the path that has been gone already.
        seed = np.random.SeedSequence([settings.seed, past] if past else settings.seed)
        guesses = np.reshape(settings.guesses, (-1, len(settings.problem._layout.lower)))
        kind = AsynchronousScheduler if settings.algorithm._slots.asynchronous else Scheduler
        self.scheduler = kind(trials, settings.algorithm, seed, settings.workers, guesses)
        told = np.array(trials.told, dtype=np.intp)
        arrivals = [*told[trials.usable(told)].tolist(), *sorted(trials.pending), *trials.ready]
        for key in keys_of(guesses):
            if (twin := trials.twin_of(key)) is None or twin >= past:  # Even with noise, once.
                arrivals += trials.propose([key], GUESS)
        self.scheduler.welcome(arrivals)

    def _advance(self, elapsed: float, wanted: int = 0) -> None:
        try:
            self.scheduler.advance(elapsed, wanted)
        except (PartError, BadKnown) as error:
            self._broken_part = getattr(error, "part", None)
            error.result = self.result()
            error.add_note("Every outcome told is kept: see result(), or this error's .result.")
            raise
