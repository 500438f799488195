"""Events as rows of the journal, and rows as events that stand for today's problem."""

import functools
import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell._types import Array
from asktell.problem._outcomes import Failure, Readings
from asktell.problem._problem import Problem
from asktell.store._description import describe
from asktell.store._events import Add, Adopt, Ask, Event, Recheck, Retry, Tell, Withdraw
from asktell.store._journal import Contents, Row
from asktell.store._plain import Deferred, from_plain, to_plain
from asktell.store._translation import Translation

SETTINGS = ("start", "change")  # A start makes a fresh search, and a change keeps the old one.
_ID, _NUMBER = np.dtype("<i8"), np.dtype("<f8")


def encode_settings(kind: str, elapsed: float, settings: Mapping[str, Any]) -> Row:
    return Row(kind, elapsed, notes=json.dumps(settings))


def encode_ask(event: Ask, ids: list[int], points: Array, origins: Sequence[list[str]]) -> Row:
    runs = [[source, len(list(run)), path] for (source, path), run in itertools.groupby(origins)]
    notes = json.dumps({"n": event.n, "sources": runs})
    return Row("ask", event.elapsed, _pack(ids, _ID), _pack(points, _NUMBER), notes=notes)


def encode(event: Event, blobs: dict[str, bytes]) -> Row:
    """The row of an event. Its long arrays go into `blobs`."""
    row = Row(type(event).__name__.lower(), event.elapsed)
    match event:
        case Adopt():
            return row._replace(notes=json.dumps({"version": event.version, "model": event.model}))
        case Recheck():
            return row._replace(ids=_pack([event.id, event.design], _ID))
        case Withdraw() | Retry():
            return row._replace(ids=_pack(event.ids, _ID))
    notes = _notes(event.ids, event.readings, blobs)
    if isinstance(event, Add):
        row = row._replace(points=_pack(event.points, _NUMBER))
        if rows := np.flatnonzero(event.excess).tolist():
            notes["ruled_out"] = {event.ids[each]: float(event.excess[each]) for each in rows}
    outputs, text = _pack(event.readings.y, _NUMBER), json.dumps(notes) if notes else ""
    return row._replace(ids=_pack(event.ids, _ID), outputs=outputs, notes=text)


def _notes(ids: list[int], readings: Readings, blobs: dict[str, bytes]) -> dict[str, Any]:
    notes: dict[str, Any] = {}
    if readings.failures:
        notes["failures"] = {ids[row]: each.cause for row, each in readings.failures.items()}
    for row, extras in readings.extras.items():
        for name, value in extras.items():
            own: dict[str, bytes] = {}
            plain = to_plain(value, own)
            kept = notes.setdefault("extras", {}).setdefault(ids[row], {})
            kept[str(name)] = {"deferred": plain} if own else plain
            blobs |= own
    return notes


def _pack(numbers: Any, dtype: "np.dtype[Any]") -> bytes:
    return np.asarray(numbers, dtype).tobytes()


def ids_of(*rows: Row) -> list[int]:
    ids: list[int] = np.frombuffer(b"".join([row.ids for row in rows]), _ID).tolist()
    return ids


class Chapter(NamedTuple):
    """A start or a change, and the rows up to the next."""

    opening: Row
    settings: dict[str, Any]
    rows: list[Row]
    translation: Translation
    fetch: Callable[[str], bytes]

    def decode(
        self, row: Row, ids: list[int], points_of: Callable[[list[int]], Array]
    ) -> Ask | Event:
        """The event in a row, which has these ids."""
        match row.kind:
            case "ask":
                return Ask(row.elapsed, _wanted(row.notes), len(ids))
            case "tell":
                return Tell(row.elapsed, ids, self.readings(ids, points_of(ids), row))
            case "add":
                excess = self.translation.problem._excess(points := self.points(row))
                return Add(row.elapsed, ids, points, self.readings(ids, points, row), excess)
            case "withdraw":
                return Withdraw(row.elapsed, ids)
            case "recheck":
                return Recheck(row.elapsed, *ids)
            case "retry":
                return Retry(row.elapsed, ids)
            case "adopt":
                return Adopt(row.elapsed, **json.loads(row.notes))
        raise ValueError(f"There is no event {row.kind!r}.")

    def points(self, *rows: Row) -> Array:
        numbers = np.frombuffer(bytearray().join([row.points for row in rows]), _NUMBER)
        return self.translation.points(numbers.astype(float, copy=False))

    def readings(self, ids: list[int], points: Array, *rows: Row) -> Readings:
        """The outcomes in these rows, which have these ids and points."""
        y = np.frombuffer(b"".join([row.outputs for row in rows]), _NUMBER)
        readings = Readings(y.reshape(len(ids), self.translation.old_width), {}, {})
        if noted := [json.loads(row.notes) for row in rows if row.notes]:
            place = {str(trial_id): at for at, trial_id in reversed([*enumerate(ids)])}
            for notes in noted:
                for key, cause in notes.get("failures", {}).items():
                    readings.failures[place[key]] = Failure(cause)
                for key, extras in notes.get("extras", {}).items():
                    readings.extras[place[key]] = {n: self._extra(v) for n, v in extras.items()}
        return self.translation.readings(readings, points)

    def _extra(self, data: Any) -> Any:
        deferred = isinstance(data, dict) and "deferred" in data
        return Deferred(data["deferred"], self.fetch) if deferred else from_plain(data)


@functools.lru_cache(maxsize=64)
def _wanted(notes: str) -> int | None:
    n: int | None = json.loads(notes)["n"]
    return n


def origins_of(*rows: Row) -> Iterator[tuple[str, str]]:
    """The source and the path of each point in asks and adds. Format 1 has no paths."""
    for row in rows:
        yield from _origins(row.notes) if row.kind == "ask" else [("added", "")] * len(ids_of(row))


@functools.lru_cache(maxsize=256)
def _origins(notes: str) -> list[tuple[str, str]]:
    runs = json.loads(notes)["sources"]
    return [(source, "".join(path)) for source, count, *path in runs for _ in range(count)]


def last_settings(rows: Sequence[Row]) -> dict[str, Any]:
    settings: dict[str, Any] = json.loads([r for r in rows if r.kind in SETTINGS][-1].notes)
    return settings


def chapters(contents: Contents, problem: Problem) -> list[Chapter]:
    """Raises `Mismatch` if the events are another problem's."""
    rows = contents.rows
    openings = [index for index, row in enumerate(rows) if row.kind in SETTINGS]
    if rows[0].kind != "start":
        raise ValueError("The first event is no start.")
    found: list[Chapter] = []
    description = describe(problem)
    for index, end in itertools.pairwise([*openings, len(rows)]):
        settings = json.loads(rows[index].notes)
        if not found or settings["problem"] != found[-1].settings["problem"]:
            translation = Translation(settings["problem"], description, problem)
        between = rows[index + 1 : end]
        found.append(Chapter(rows[index], settings, between, translation, contents.fetch))
    return found
