"""Writes events, and reads them back as they stand for today's problem."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell._types import Array
from asktell.problem._outcomes import Failure, Readings
from asktell.problem._problem import Problem
from asktell.store._description import describe
from asktell.store._journal import Event
from asktell.store._plain import from_plain, to_plain
from asktell.store._translation import Translation

SETTINGS = ("start", "change")  # A start makes a fresh solver, and a change keeps the old one.
_ID, _NUMBER = np.dtype("<i8"), np.dtype("<f8")


def settings_event(kind: str, elapsed: float, settings: Mapping[str, Any]) -> Event:
    return Event(kind, elapsed, notes=json.dumps(settings))


def ask_event(
    elapsed: float, n: int | None, ids: list[int], points: Array, sources: Sequence[str]
) -> Event:
    runs = [[source, len(list(run))] for source, run in itertools.groupby(sources)]
    notes = json.dumps({"n": n, "sources": runs})
    return Event("ask", elapsed, _pack(ids, _ID), _pack(points, _NUMBER), notes=notes)


def withdraw_event(elapsed: float, ids: list[int]) -> Event:
    return Event("withdraw", elapsed, _pack(ids, _ID))


def tell_event(elapsed: float, ids: list[int], readings: Readings, **notes: Any) -> Event:
    if readings.failures:
        notes["failures"] = {ids[row]: each.cause for row, each in readings.failures.items()}
    if readings.extras:
        notes["extras"] = {
            ids[row]: {str(name): to_plain(value) for name, value in extras.items()}
            for row, extras in readings.extras.items()
        }
    outputs = _pack(readings.y, _NUMBER)
    return Event("tell", elapsed, _pack(ids, _ID), b"", outputs, json.dumps(notes) if notes else "")


def add_event(
    elapsed: float, trial_id: int, point: Array, readings: Readings, known_violation: float
) -> Event:
    notes = {"ruled_out": {trial_id: known_violation}} if known_violation else {}
    told = tell_event(elapsed, [trial_id], readings, **notes)
    return told._replace(kind="add", points=_pack(point, _NUMBER))


def _pack(numbers: Any, dtype: "np.dtype[Any]") -> bytes:
    return np.asarray(numbers, dtype).tobytes()


def ids_of(*events: Event) -> list[int]:
    ids: list[int] = np.frombuffer(b"".join([event.ids for event in events]), _ID).tolist()
    return ids


class Chapter(NamedTuple):
    """A start or a change, and the events up to the next."""

    opening: Event
    settings: dict[str, Any]
    events: list[Event]
    translation: Translation

    def of(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    def points(self, *events: Event) -> Array:
        numbers = np.frombuffer(bytearray().join([event.points for event in events]), _NUMBER)
        return self.translation.points(numbers.astype(float, copy=False))

    def readings(self, ids: list[int], points: Array, *events: Event) -> Readings:
        """The outcomes in these events, which have these ids and points."""
        y = np.frombuffer(b"".join([event.outputs for event in events]), _NUMBER)
        readings = Readings(y.reshape(len(ids), self.translation.old_width), {}, {})
        if noted := [json.loads(event.notes) for event in events if event.notes]:
            rows = {str(trial_id): row for row, trial_id in enumerate(ids)}
            for notes in noted:
                for key, cause in notes.get("failures", {}).items():
                    readings.failures[rows[key]] = Failure(cause)
                for key, extras in notes.get("extras", {}).items():
                    readings.extras[rows[key]] = {n: from_plain(v) for n, v in extras.items()}
        return self.translation.readings(readings, points)


def sources_of(*events: Event) -> Iterator[str]:
    for (kind, notes), run in itertools.groupby(events, lambda event: (event.kind, event.notes)):
        runs = json.loads(notes)["sources"] if kind == "ask" else [("added", 1)]
        sources = [source for source, count in runs for _ in range(count)]
        for _ in run:
            yield from sources


def last_settings(events: Sequence[Event]) -> dict[str, Any]:
    settings: dict[str, Any] = json.loads([e for e in events if e.kind in SETTINGS][-1].notes)
    return settings


def chapters(events: list[Event], problem: Problem) -> list[Chapter]:
    """Raises `Mismatch` if the events are another problem's."""
    openings = [index for index, event in enumerate(events) if event.kind in SETTINGS]
    if events[0].kind != "start":
        raise ValueError("The first event is no start.")
    found: list[Chapter] = []
    description = describe(problem)
    for index, end in itertools.pairwise([*openings, len(events)]):
        settings = json.loads(events[index].notes)
        if not found or settings["problem"] != found[-1].settings["problem"]:
            translation = Translation(settings["problem"], description, problem)
        found.append(Chapter(events[index], settings, events[index + 1 : end], translation))
    return found
