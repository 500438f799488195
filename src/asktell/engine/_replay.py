"""Rebuilds a search by applying the stored events again."""

import attrs

from asktell.engine._engine import Engine, Settings
from asktell.engine._restore import restore
from asktell.engine._table import keys_of
from asktell.parts._errors import PartError, Unsupported
from asktell.store._codec import Chapter, ids_of
from asktell.store._events import Add, Ask, Recheck
from asktell.store._journal import Row


def replay(settings: Settings, past: list[Chapter]) -> Engine | None:
    """The run as it stood, or None if today's search departs from the record."""
    start = max(index for index, chapter in enumerate(past) if chapter.opening.kind == "start")
    began = past[start].settings
    settings = attrs.evolve(settings, budget=began["budget"], workers=began["workers"])
    try:
        engine = Engine(settings, restore(settings.problem, settings.budget, past[:start]))
        for chapter in past[start:]:
            engine.resize(chapter.settings["budget"], chapter.settings["workers"])
            if not all(_repeats(engine, chapter, row) for row in chapter.rows):
                return None
    except (PartError, Unsupported):
        return None
    return engine


def _repeats(engine: Engine, chapter: Chapter, row: Row) -> bool:
    """Applies one event, if it fits the run as it did then."""
    ids, trials = ids_of(row), engine.trials
    if row.kind in ("tell", "withdraw") and not trials.pending.issuperset(ids):  # noqa: SIM102
        if not (trials.pending | trials.abandoned).issuperset(ids):
            return False
    match event := chapter.decode(row, ids, trials.reader_points):
        case Ask():
            if engine.ask(event) != ids:
                return False
            return b"".join([trials.keys[each] for each in ids]) == chapter.points(row).tobytes()
        case Add() if trials.ids_for(keys_of(event.points)) != ids:
            return False
        case Recheck() if event.id != len(trials.keys):
            return False
    engine.apply(event)
    return True
