"""Turns calls into events, writes them down and applies them."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from asktell._text import plural
from asktell._types import Array, Mask
from asktell.engine._engine import Engine, Settings
from asktell.engine._history import History
from asktell.engine._result import Result
from asktell.engine._table import keys_of
from asktell.engine._versions import design_to_recheck, has_only_failed, model_of, new_model
from asktell.problem._outcomes import Readings
from asktell.store._events import Add, Adopt, Ask, Event, Recheck, Retry, Tell, Withdraw, told

if TYPE_CHECKING:
    from asktell.engine._recorder import Recorder


class Session:
    """The state of a run that belongs to one process, is not stored, and must not alter the search.

    That is the clock, a stop by hand, which pending trials nobody is working on, and which version
    of the simulator is at hand.

    Attributes:
        token: Tells this run's trials from another's, even after pickling.
    """

    def __init__(self, settings: Settings, store: Any, any_seed: bool, version: str | None) -> None:
        self._recorder: Recorder | None = None
        if store is None:
            self.engine, self.token, age = Engine(settings), os.urandom(16), 0.0
        else:
            from asktell.engine import _recorder  # A run in memory needs no SQLite.

            self._recorder = recorder = _recorder.Recorder(store, settings, any_seed)
            self.engine, self.token, age = recorder.engine, recorder.token, recorder.elapsed
        self._began, self._stopped = time.monotonic() - age, ""
        trials = self.engine.trials
        self._unclaimed = sorted(trials.pending)
        self._stored = History(trials)
        self._unmatched: Counter[tuple[bytes, bytes]] | None = None  # Stored, and not added again.
        self._unchecked_version: str | None = None  # A version that awaits its recheck.
        if version is not None and store is not None:
            self._check_version(version)

    @property
    def reason(self) -> str | None:
        return self._stopped or self.engine.reason

    @property
    def pending(self) -> set[int]:
        """The trials whose outcomes are to come. After a stop, none is handed out again."""
        pending = self.engine.trials.pending
        return pending.difference(self._unclaimed) if self._stopped else pending

    @property
    def done(self) -> bool:
        trials = self.engine.trials
        recheck_due = self._unchecked_version and trials.evaluations < trials.budget
        more = self.engine.has_more or recheck_due
        return not (more and not self._stopped) and not self.pending

    def ask(self, n: int | None) -> list[int]:
        if self._stopped:
            return []
        if not self._recorder:
            return self.engine.ask(Ask(self._elapsed(), n))
        self._recorder.write()
        if self._unchecked_version:
            return self._ask_for_recheck() if n != 0 else []
        if not self._unclaimed or (n or 0) > len(self._unclaimed):
            self._unclaimed += self._ask_anew(n and n - len(self._unclaimed), self._recorder)
        self._recorder.write()  # If this fails, the trials wait for the next call.
        ids = self._unclaimed[:n]
        del self._unclaimed[:n]
        self._summarize_if_done()
        return ids

    def tell(self, ids: list[int], readings: Readings) -> None:
        elapsed, rechecks = self._elapsed(), self.engine.trials.rechecks
        if not readings.failures and not rechecks:
            if ids:
                self._commit(Tell(elapsed, ids, readings))
        elif adoption := self._adoption(ids, readings):
            self._commit(adoption, *told(elapsed, ids, readings, set()))
        else:
            self._commit(*told(elapsed, ids, readings, set(rechecks)))

    def add(self, points: Array, readings: Readings) -> list[int]:
        """Returns the ids of those that are new. A script that is run again adds the same again."""
        trials, keys = self.engine.trials, keys_of(points)
        if self._unmatched is None:
            stored = self._stored[~self._stored.superseded]
            table = stored._table
            old = [table.keys[each] for each in stored.id.tolist()]
            self._unmatched = Counter(_identities(old, table.y[stored.id], stored.failed))
        failed = np.isin(np.arange(len(keys)), list(readings.failures))
        matched: Counter[tuple[bytes, bytes]] = Counter()
        twins: dict[int, int] = {}
        new = []
        for row, identity in enumerate(_identities(keys, readings.y, failed)):
            if matched[identity] < self._unmatched[identity]:
                matched[identity] += 1
            elif (twin := trials.twin_of(keys[row])) in self._unclaimed and twin not in twins:
                twins[twin] = row  # It would be handed out, and run, again.
            else:
                new.append(row)
        elapsed, ids = self._elapsed(), trials.ids_for([keys[row] for row in new])
        events: list[Event] = []
        if new:
            excess = trials.problem._excess(points[new])
            events.append(Add(elapsed, ids, points[new], readings.take(new), excess))
        if twins:
            events.append(Tell(elapsed, list(twins), readings.take(list(twins.values()))))
        self._commit(*events)
        self._unmatched.subtract(matched)
        return [*ids, *twins]

    def claim(self, ids: list[int]) -> None:
        self.engine.trials.check_pending(ids)
        self._unclaimed = sorted(set(self._unclaimed).difference(ids))

    def recheck(self) -> list[int]:
        trials = self.engine.trials
        spent = trials.handed_out >= trials.budget
        if self._stopped or spent or (design := design_to_recheck(trials)) is None:
            return []
        self._commit(event := Recheck(self._elapsed(), len(trials.keys), design))
        return [event.id]

    def retry(self, ids: list[int]) -> None:
        if ids:
            self._commit(Retry(self._elapsed(), ids))

    def set_budget(self, budget: int) -> None:
        settings = attrs.evolve(self.engine.settings, budget=budget)
        if self._recorder:
            self._recorder.write_settings("change", settings, self._elapsed())
        self.engine.resize(budget, settings.workers)

    def stop(self, reason: str) -> None:
        self._stopped = self.reason or reason

    def result(self) -> Result:
        pending = self.engine.trials.batch(sorted(self.pending), self.token)
        result = attrs.evolve(self.engine.result(self._stopped), pending=pending)
        if self._unchecked_version and result.reason:
            caveat = "; the simulator has changed, and these results are not checked against it"
            return attrs.evolve(result, reason=result.reason + caveat)
        return result

    def close(self) -> None:
        if self._recorder:
            self._recorder.close(self._stopped)

    def _commit(self, *events: Event) -> None:
        """The one way in for all events but an ask, whose answer must be written down with it."""
        if self._recorder:
            self._recorder.write(*events)
        try:
            for event in events:
                self.engine.apply(event)
                if type(event) is Adopt:
                    self._unchecked_version = None
        finally:
            if self._unclaimed:
                self._unclaimed = [i for i in self._unclaimed if i in self.engine.trials.pending]
        if self._recorder:
            self._summarize_if_done()

    def _ask_anew(self, n: int | None, recorder: "Recorder") -> list[int]:
        engine = self.engine
        before = engine.asked, engine.scheduler.moves
        ids = engine.ask(event := Ask(self._elapsed(), n))
        if ids or (engine.asked, engine.scheduler.moves) != before:
            recorder.note_ask(event, ids)
        return ids

    def _check_version(self, version: str) -> None:
        """Adopts the simulator's version, unless that needs a recheck first."""
        trials = self.engine.trials
        # A version that has only ever failed may have met an outage, and is checked again.
        if version in trials.models and not has_only_failed(trials, trials.models[version]):
            if trials.models[version] != trials.model:
                self._commit(Adopt(self._elapsed(), version, trials.models[version]))
        elif not trials.models:
            self._commit(Adopt(self._elapsed(), version, trials.model))
        elif design_to_recheck(trials) is None:  # With no success, there is nothing to compare.
            self._commit(Adopt(self._elapsed(), version, new_model(trials)))
        else:
            self._unchecked_version = version
            if trials.evaluations >= trials.budget:
                warnings.warn(
                    "The simulator has changed, and the stored results may no longer hold. Raise "
                    "the budget by one or more, to have the best design simulated again.",
                    stacklevel=4,
                )

    def _ask_for_recheck(self) -> list[int]:
        """The recheck, and nothing else until it is told."""
        trials = self.engine.trials
        if out := trials.pending.intersection(trials.rechecks):
            ids = [each for each in self._unclaimed if each in out][:1]
            self.claim(ids)
            return ids
        if trials.handed_out >= trials.budget and self._unclaimed:
            self._commit(Withdraw(self._elapsed(), self._unclaimed[-1:]))  # To free budget.
        return self.recheck()

    def _adoption(self, ids: list[int], readings: Readings) -> Adopt | None:
        """The event that adopts the unchecked version, if its recheck is among these outcomes."""
        trials = self.engine.trials
        for row, trial_id in enumerate(ids):
            failure = readings.failures.get(row)
            withdrawn = failure and failure.retry
            if self._unchecked_version and trial_id in trials.rechecks and not withdrawn:
                design = trials.rechecks[trial_id]
                model = model_of(trials, design, None if failure else readings.y[row])
                if model != trials.superseded.get(design, trials.model):
                    warnings.warn(
                        f"The simulator has changed: the design of trial {design} now gives "
                        f"another outcome. The {plural(len(trials.told), 'earlier result')} stay "
                        "in the history as superseded, and the search begins anew.",
                        stacklevel=4,
                    )
                return Adopt(self._elapsed(), self._unchecked_version, model)
        return None

    def _summarize_if_done(self) -> None:
        if self._recorder and self.done:
            self._recorder.summarize(self._stopped)

    def _elapsed(self) -> float:
        return time.monotonic() - self._began


def _identities(keys: list[bytes], y: Array, failed: Mask) -> Iterator[tuple[bytes, bytes]]:
    """What tells one evaluation from another."""
    alike = np.where(np.isnan(y) | failed[:, None], np.nan, y)
    return zip(keys, keys_of(alike), strict=True)
