"""The state of a run, and the one path by which it changes."""

import warnings

import attrs
import numpy as np

from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.engine._asynchronous import AsynchronousScheduler
from asktell.engine._confirmation import Confirmation
from asktell.engine._designs import Designs
from asktell.engine._result import Result, result_of
from asktell.engine._scheduler import Scheduler
from asktell.engine._table import keys_of
from asktell.engine._trials import COMPLETION, GUESS, Trials
from asktell.parts._errors import PartError
from asktell.problem._known import BadKnown
from asktell.problem._problem import Problem
from asktell.store._events import Add, Adopt, Ask, Event, Recheck, Retry, Tell, Withdraw

_MOST_COMPLETED = 5  # When a scenario is added, so many stored designs are simulated in it first.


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

    _confirmation: Confirmation | None

    def __init__(self, settings: Settings, trials: Trials | None = None) -> None:
        self.settings = settings
        self._broken_part: str | None = None
        self._begin_search(trials or Trials(settings.problem, settings.budget))

    @property
    def reason(self) -> str | None:
        """Why the run hands out no more trials, whatever its budget."""
        return (self._confirmation or self.scheduler).reason

    @property
    def room(self) -> int:
        """How many more trials may be handed out now."""
        if self._confirmation:
            return self._confirmation.room
        return 0 if self.scheduler.reason else max(self.trials.budget - self.trials.handed_out, 0)

    @property
    def has_more(self) -> bool:
        """Whether any more trials may come."""
        left = self.trials.handed_out < self.trials.budget
        return left and not (self._confirmation or self.scheduler).reason

    def ask(self, event: Ask) -> list[int]:
        """The one event that has an answer: the ids that are handed out."""
        self.asked, count = True, event.n
        wanted = self.scheduler.workers - len(self.trials.pending) if count is None else count
        self._advance(event.elapsed, min(wanted, self.room))
        room = self.room
        count = count if event.most is None else event.most
        return self.trials.hand_out(room if count is None else min(count, room))

    def apply(self, event: Event) -> None:
        trials = self.trials
        match event:
            case Tell():
                trials.record(event.ids, event.readings)
                self._advance(event.elapsed)
            case Withdraw():
                trials.withdraw(event.ids)
            case Add():
                designs = self.scheduler.designs
                before = len(designs.told)
                trials.add(event.ids, keys_of(event.points), event.readings, event.excess)
                designs.update()
                ids = np.array(designs.told[before:], dtype=np.intp)
                self.scheduler.add_arrivals(ids[designs.usable(ids)].tolist())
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
        before, self.trials.budget = self.trials.budget, budget
        if self._confirmation and budget != before:
            self._confirmation = Confirmation(self.scheduler)
        self.settings = attrs.evolve(self.settings, budget=budget, workers=workers)

    def result(self, stopped: str = "") -> Result:
        scheduler = self.scheduler
        archives = scheduler.archives.contents(self._broken_part)
        return result_of(
            self.trials,
            seed=self.settings.seed,
            reason=stopped or self.reason,
            spared=scheduler.spared,
            archives=archives,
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
        # With the seed alone, a warm start would draw the same points again.
        seed = np.random.SeedSequence([settings.seed, past] if past else settings.seed)
        guesses = np.reshape(settings.guesses, (-1, len(settings.problem._layout.lower)))
        kind = AsynchronousScheduler if settings.algorithm._slots.asynchronous else Scheduler
        combined = Designs(trials, settings.seed) if settings.problem._layout.cases.width else None
        self.scheduler = kind(trials, settings.algorithm, seed, settings.workers, guesses, combined)
        self._confirmation = Confirmation(self.scheduler) if settings.problem.noisy else None
        designs = self.scheduler.designs
        told = np.array(designs.told, dtype=np.intp)
        arrivals = told[designs.usable(told)].tolist()
        if combined:
            combined.propose(combined.unfinished(_MOST_COMPLETED), COMPLETION, 1)
        arrivals += designs.out()
        for key in keys_of(guesses):
            twin = designs.twin_of(key)
            if twin is None or twin >= past or (combined and twin not in combined.told):
                arrivals += (
                    combined.propose([key], GUESS, 1) if combined else trials.propose([key], GUESS)
                )
        self.scheduler.add_arrivals(arrivals)

    def _advance(self, elapsed: float, wanted: int = 0) -> None:
        try:
            if not (self._confirmation and self._confirmation.advance()):
                self.scheduler.advance(elapsed, wanted)
                if self._confirmation:
                    self._confirmation.advance()
        except BaseException as error:  # A generator that has raised cannot go on.
            self.scheduler.abort(str(error) if isinstance(error, Exception) else "interrupted")
            self._confirmation = None
            if not isinstance(error, PartError | BadKnown):
                raise
            self._broken_part = getattr(error, "part", None)
            error.result = self.result()
            error.add_note("Every outcome told is kept: see result(), or this error's .result.")
            raise
        while self.scheduler.warnings:
            warnings.warn(self.scheduler.warnings.pop(0), stacklevel=2)
