"""All that can happen to a run. `elapsed` is its age in seconds."""

from typing import NamedTuple, TypeAlias

from asktell._types import Array
from asktell.problem._outcomes import Readings


class Ask(NamedTuple):
    """`n` trials are asked for. A replay hands out no more than the `most` that were recorded."""

    elapsed: float
    n: int | None
    most: int | None = None


class Tell(NamedTuple):
    elapsed: float
    ids: list[int]
    readings: Readings


class Withdraw(NamedTuple):
    """Pending trials go back in line."""

    elapsed: float
    ids: list[int]


class Add(NamedTuple):
    """`excess` says by how much each point breaks the bounds or the known constraints."""

    elapsed: float
    ids: list[int]
    points: Array
    readings: Readings
    excess: Array


class Recheck(NamedTuple):
    """A further trial of a design is handed out."""

    elapsed: float
    id: int
    design: int


class Retry(NamedTuple):
    """Failures are taken back."""

    elapsed: float
    ids: list[int]


class Adopt(NamedTuple):
    """From now on, results are those of the model with this number, as is this version."""

    elapsed: float
    version: str
    model: int


Event: TypeAlias = Tell | Withdraw | Add | Recheck | Retry | Adopt


def told(elapsed: float, ids: list[int], readings: Readings, rechecks: set[int]) -> list[Event]:
    """The events of a `tell`. A failure is a withdrawal if it says so, or among `rechecks`."""
    back = {r: ids[r] for r, each in readings.failures.items() if each.retry or ids[r] in rechecks}
    rows = [row for row in range(len(ids)) if row not in back]
    events: list[Event] = [Withdraw(elapsed, list(back.values()))] if back else []
    return [*events, Tell(elapsed, [ids[r] for r in rows], readings.take(rows))] if rows else events
