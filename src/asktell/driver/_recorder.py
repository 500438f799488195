"""Keeps a run and its store in step."""

import contextlib
import json
import os
import warnings
from collections import Counter
from typing import Any

import attrs
import numpy as np

from asktell._text import plural
from asktell._types import Array
from asktell._version import __version__
from asktell.driver._course import Course, Settings
from asktell.driver._replay import replay
from asktell.driver._restore import check_recorded, restore
from asktell.problem._outcomes import Readings
from asktell.store import _events as events
from asktell.store._description import describe, differences
from asktell.store._errors import StoreError, decoding
from asktell.store._journal import Journal, as_path
from asktell.store._plain import text_of, to_plain


class Recorder:
    """Opens a store, resumes what it holds, and passes each call on once it is written down.

    Attributes:
        course: The run, as far as the store had it.
        token: Tells this run's trials from another's, in any process.
        elapsed: The age of the run at its last event.
    """

    def __init__(self, store: Any, settings: Settings, any_seed: bool) -> None:
        # What cannot be stored or searched is refused before a file is made.
        describe(settings.problem)
        path = store.path if isinstance(store, Journal) else as_path(store)
        fresh = None if os.path.exists(path) else Course(settings)
        self._journal = journal = store if isinstance(store, Journal) else Journal(path)
        self._settings, self.token, self.elapsed = settings, os.urandom(16), 0.0
        with contextlib.ExitStack() as on_error:
            on_error.callback(journal.close)
            if journal.opened.events:
                self._resume(settings, any_seed)
            else:
                self.course = fresh or Course(settings)
                self.settings_changed("start", settings.budget, 0.0)
            on_error.pop_all()
        journal.opened = journal.opened._replace(events=[])  # The ledger has them now.
        ledger = self.course.ledger
        told = np.array(ledger.told, dtype=np.intp)
        added = told[ledger.sources(told) == "added"].tolist()
        self._added_before = Counter((ledger.keys[i], ledger.y[i].tobytes()) for i in added)

    def settings_changed(self, kind: str, budget: int, elapsed: float) -> None:
        self._journal.write(events.settings_event(kind, elapsed, self._plain(budget)))

    def ask(self, n: int | None, elapsed: float) -> list[int]:
        self._journal.write()
        if self.course.stopped:
            return []
        again = self.course.queue.again
        if not again or (n or 0) > len(again):
            again += self._ask_anew(n and n - len(again), elapsed)
        self._journal.write()  # If this fails, the trials wait for the next call.
        ids = again[:n]
        del again[:n]
        self._summarize_if_done()
        return ids

    def tell(self, ids: list[int], readings: Readings, elapsed: float) -> None:
        told, outcomes, withdrawn = readings.less_withdrawals(ids)
        self._journal.write(
            *([events.withdraw_event(elapsed, withdrawn)] if withdrawn else []),
            *([events.tell_event(elapsed, told, outcomes)] if told else []),
        )
        self.course.tell(ids, readings, elapsed)
        self._summarize_if_done()

    def add(self, point: Array, violation: float, readings: Readings, elapsed: float) -> None:
        if self._added_before[twin := (point.tobytes(), readings.y.tobytes())]:
            self._added_before[twin] -= 1  # A script that is run again adds the same again.
            return
        twin_id = self.course.ledger.ids.get(twin[0], -1)
        if twin_id in self.course.queue.again:
            self.tell([twin_id], readings, elapsed)  # It would be handed out, and run, again.
            return
        trial_id = self.course.id_for(point)
        self._journal.write(events.add_event(elapsed, trial_id, point, readings, violation))
        self.course.add(point, violation, readings, elapsed)

    def close(self) -> None:
        if not self._journal.closed:
            self._summarize()
            self._journal.close()

    def _ask_anew(self, n: int | None, elapsed: float) -> list[int]:
        course, ledger = self.course, self.course.ledger
        before = course.asked, course.solver.moves
        ids = course.ask(n, elapsed)
        if ids or (course.asked, course.solver.moves) != before:
            sources = ledger.sources(np.array(ids, dtype=np.intp)).tolist()
            self._journal.promise(events.ask_event(elapsed, n, ids, ledger.points(ids), sources))
        return ids

    def _summarize_if_done(self) -> None:
        if self.course.done:
            self._summarize()

    def _summarize(self) -> None:
        """Saves what `load` cannot work out. No evaluation depends on it, so it may fail."""
        with contextlib.suppress(StoreError):
            result = self.course.result()
            summary = {
                "reason": self.course.reason,
                "spared": self.course.solver.spared,
                "archives": {name: kept.id.tolist() for name, kept in result.archives.items()},
                "records": {name: to_plain(values) for name, values in result.records.items()},
            }
            self._journal.summarize(json.dumps(summary))

    def _resume(self, settings: Settings, any_seed: bool) -> None:
        stored = self._journal.opened.events
        with decoding(self._journal.path):
            old = events.last_settings(stored)
            self.token, self.elapsed = bytes.fromhex(old["token"]), float(stored[-1].elapsed)
            self._settings = settings = (
                attrs.evolve(settings, seed=old["seed"]) if any_seed else settings
            )
            past = events.chapters(stored, settings.problem)
            replayed = replay(settings, past)
            self.course = course = replayed or Course(settings, *restore(settings.problem, past))
            gaps = check_recorded(course.ledger, old["problem"])
            budget = max(settings.budget, course.handed_out)
            changes = _changes(old, new := self._plain(budget)) + gaps
        if not replayed or new != old:
            self.settings_changed("change" if replayed else "start", budget, self.elapsed)
        course.solver.set_budget(budget)
        course.solver.workers = settings.workers
        course.queue.again = sorted(course.queue.pending)
        if changes or not replayed:
            cause = "; ".join(changes) or (
                "the search no longer follows the record, as after a change of release, "
                "processor, x0, terminations or known constraints"
            )
            warnings.warn(
                f"Resuming {self._journal.path.name}: {cause}. The run goes on from all "
                f"{plural(len(course.ledger.told), 'stored evaluation')}"
                f"{'' if replayed else ', as a warm start'}.",
                stacklevel=4,
            )

    def _plain(self, budget: int) -> dict[str, Any]:
        settings = self._settings
        plain = {
            "problem": describe(settings.problem),
            "algorithm": settings.algorithm._data(),
            "budget": budget,
            "seed": settings.seed,
            "workers": settings.workers,
            "x0": [guess.tolist() for guess in settings.guesses],
            "ruled_out": self.course.ledger.ruled_out,
            "token": self.token.hex(),
            "release": __version__,
        }
        as_read: dict[str, Any] = json.loads(json.dumps(plain, default=text_of))
        return as_read


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """What may alter the search or its result. A budget, a stop or an archive does neither."""
    changes = list(differences(old["problem"], new["problem"]))
    before, after = ({**each["algorithm"], "stop": 0, "archive": 0} for each in (old, new))
    if before["name"] != after["name"]:
        changes.append(f"the algorithm went from {before['name']!r} to {after['name']!r}")
    elif before != after:
        changes.append(f"the algorithm {after['name']!r} has other parts or options")
    if old["seed"] != new["seed"]:
        changes.append(f"the seed went from {old['seed']} to {new['seed']}")
    return changes
