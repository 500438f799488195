"""Keeps a run and its store in step."""

import contextlib
import json
import os
import warnings
from typing import Any

import attrs
import numpy as np

from asktell._text import plural
from asktell._version import __version__
from asktell.assembly._algorithm import Algorithm
from asktell.engine._engine import Engine, Settings
from asktell.engine._replay import replay
from asktell.engine._restore import check_recorded, restore
from asktell.engine._store import Store
from asktell.store import _codec as codec
from asktell.store._description import describe, differences
from asktell.store._errors import StoreError, decoding
from asktell.store._events import Ask, Event
from asktell.store._journal import Journal, as_path
from asktell.store._plain import text_of, to_plain


class Recorder:
    """Opens a store, resumes what it holds, and writes events down.

    Attributes:
        engine: The run, as far as the store had it.
        token: Tells this run's trials from another's, in any process.
        elapsed: The age of the run at its last event.
    """

    def __init__(self, store: Any, settings: Settings, any_seed: bool) -> None:
        # What cannot be stored or searched is refused before a file is made.
        describe(settings.problem)
        path = as_path(store)
        fresh = None if os.path.exists(path) else Engine(settings)
        self._journal = journal = store._lend() if isinstance(store, Store) else Journal(path)
        self.token, self.elapsed = os.urandom(16), 0.0
        with contextlib.ExitStack() as on_error:
            on_error.callback(journal.close)
            if journal.opened.rows:
                self._resume(settings, any_seed)
            else:
                self.engine = fresh or Engine(settings)
                self.write_settings("start", self.engine.settings, 0.0)
            on_error.pop_all()
        journal.opened = journal.opened._replace(rows=[])  # The trials have them now.

    def write(self, *events: Event) -> None:
        """Puts events on the disk before they are applied, all or none."""
        blobs: dict[str, bytes] = {}
        self._journal.write([codec.encode(event, blobs) for event in events], blobs)

    def write_settings(self, kind: str, settings: Settings, elapsed: float) -> None:
        self._journal.write([codec.encode_settings(kind, elapsed, self._plain(settings))])

    def note_ask(self, event: Ask, ids: list[int]) -> None:
        """Takes an ask that has been applied already. It is written with the next `write`."""
        trials = self.engine.trials
        origins = trials.origins(np.array(ids, dtype=np.intp)).tolist()
        points = np.frombuffer(b"".join([trials.keys[each] for each in ids]))
        self._journal.promise(codec.encode_ask(event, ids, points, origins))

    def summarize(self, stopped: str) -> None:
        """Saves what `load` cannot work out. No evaluation depends on it, so it may fail."""
        with contextlib.suppress(StoreError):
            result, scheduler = self.engine.result(), self.engine.scheduler
            summary = {
                "reason": stopped or self.engine.reason,
                "spared": scheduler.spared,
                "archives": {name: kept.id.tolist() for name, kept in result.archives.items()},
                "records": {name: to_plain(values) for name, values in result.records.items()},
            }
            self._journal.summarize(json.dumps(summary))

    def close(self, stopped: str) -> None:
        if not self._journal.closed:
            self.summarize(stopped)
            self._journal.close()

    def _resume(self, settings: Settings, any_seed: bool) -> None:
        stored = self._journal.opened
        with decoding(self._journal.path):
            old = codec.last_settings(stored.rows)
            self.token, self.elapsed = bytes.fromhex(old["token"]), float(stored.rows[-1].elapsed)
            settings = attrs.evolve(settings, seed=old["seed"]) if any_seed else settings
            past = codec.chapters(stored, settings.problem)
            replayed = replay(settings, past)
            self.engine = engine = replayed or Engine(
                settings, restore(settings.problem, settings.budget, past)
            )
            gaps = check_recorded(engine.trials, old["problem"])
            settings = attrs.evolve(settings, budget=max(settings.budget, engine.trials.handed_out))
            changes = _changes(old, new := self._plain(settings)) + gaps
            if not (replayed or changes):  # A `Store` writes a new problem down, and goes on.
                began = [each for each in past if each.opening.kind == "start"][-1].settings
                changes = list(differences(began["problem"], new["problem"]))
        if not replayed or new != old:
            self.write_settings("change" if replayed else "start", settings, self.elapsed)
        engine.resize(settings.budget, settings.workers)
        if changes or not replayed:
            cause = "; ".join(changes) or (
                "the search no longer follows the record, as after a change of release, "
                "processor, x0, terminations or known constraints"
            )
            warnings.warn(
                f"Resuming {self._journal.path.name}: {cause}. The run goes on from all "
                f"{plural(len(engine.trials.told), 'stored evaluation')}"
                f"{'' if replayed else ', as a warm start'}.",
                stacklevel=4,
            )

    def _plain(self, settings: Settings) -> dict[str, Any]:
        plain = {
            "problem": describe(settings.problem),
            "algorithm": settings.algorithm._data(),
            "budget": settings.budget,
            "seed": settings.seed,
            "workers": settings.workers,
            "x0": [guess.tolist() for guess in settings.guesses],
            "ruled_out": self.engine.trials.ruled_out,
            "token": self.token.hex(),
            "release": __version__,
        }
        return _as_stored(plain)


def _as_stored(plain: dict[str, Any]) -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(json.dumps(plain, default=text_of))
    return stored


def _search_of(recipe: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in recipe.items() if key not in ("stop", "archive")}


def _with_new_options(recipe: dict[str, Any]) -> dict[str, Any]:
    """A stored recipe with the defaults of the options that its parts have gained since."""
    try:
        return _as_stored(Algorithm.from_recipe(recipe)._data())
    except (ValueError, ImportError):  # It names a part that is not registered, or is broken.
        return recipe


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """What may alter the search or its result. A budget, a stop or an archive does neither."""
    changes = list(differences(old["problem"], new["problem"]))
    before, after = (_search_of(each["algorithm"]) for each in (old, new))
    if before["name"] != after["name"]:
        changes.append(f"the algorithm went from {before['name']!r} to {after['name']!r}")
    elif before != after and _with_new_options(before) != after:
        changes.append(f"the algorithm {after['name']!r} has other parts or options")
    if old["seed"] != new["seed"]:
        changes.append(f"the seed went from {old['seed']} to {new['seed']}")
    return changes
