"""Rebuilds a solver by making the stored calls again."""

import functools
import json

import attrs

from asktell.driver._course import Course, Settings
from asktell.driver._restore import restore
from asktell.parts._errors import PartError, Unsupported
from asktell.store._events import Chapter, ids_of
from asktell.store._journal import Event


def replay(settings: Settings, past: list[Chapter]) -> Course | None:
    """The run as it stood, or None if today's solver departs from the record."""
    start = max(index for index, chapter in enumerate(past) if chapter.opening.kind == "start")
    began = past[start].settings
    settings = attrs.evolve(settings, budget=began["budget"], workers=began["workers"])
    try:
        course = Course(settings, *restore(settings.problem, past[:start]))
        for chapter in past[start:]:
            course.solver.set_budget(chapter.settings["budget"])
            course.solver.workers = chapter.settings["workers"]
            if not all(_repeats(course, chapter, event) for event in chapter.events):
                return None
    except (PartError, Unsupported):
        return None
    return course


def _repeats(course: Course, chapter: Chapter, event: Event) -> bool:
    """Makes one call, and says whether it went as recorded."""
    ids, ledger, queue = ids_of(event), course.ledger, course.queue
    if event.kind == "ask":
        if course.ask(_wanted(event.notes), event.elapsed) != ids:
            return False
        proposed = b"".join([ledger.keys[trial_id] for trial_id in ids])
        return proposed == chapter.points(event).tobytes()
    if event.kind == "add":
        points = chapter.points(event)
        if [course.id_for(points[0])] != ids:
            return False
        excess = float(ledger.problem._excess(points)[0])
        course.add(points[0], excess, chapter.readings(ids, points, event), event.elapsed)
    elif not (queue.pending.issuperset(ids) or (queue.pending | queue.abandoned).issuperset(ids)):
        return False
    elif event.kind == "withdraw":
        queue.withdraw(ids)
    else:
        course.tell(ids, chapter.readings(ids, ledger.deciders(ids), event), event.elapsed)
    return True


@functools.lru_cache(maxsize=64)
def _wanted(notes: str) -> int | None:
    n: int | None = json.loads(notes)["n"]
    return n
