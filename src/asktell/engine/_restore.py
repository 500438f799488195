"""Reads a store's evaluations back, with no solver."""

import itertools
import json
import os
from collections import Counter
from typing import Any

import attrs
import numpy as np

from asktell._text import brief
from asktell.engine._result import Result, result_of
from asktell.engine._table import keys_of
from asktell.engine._trials import Trials
from asktell.problem._problem import Problem
from asktell.store._codec import Chapter, chapters, ids_of, last_settings, origins_of
from asktell.store._description import check_aim, describe, differences, goals_of, rebuild
from asktell.store._errors import Mismatch, StoreError, decoding
from asktell.store._events import Adopt, Recheck, Retry, Withdraw
from asktell.store._journal import Contents, Row, as_path, read
from asktell.store._plain import from_plain

_PLAIN = ("ask", "tell", "add")


def restore(problem: Problem, budget: int, past: list[Chapter]) -> Trials:
    """The trials as `problem` judges them, ready for a new search."""
    trials = Trials(problem, budget)
    for chapter in past:
        for plain, rows in itertools.groupby(chapter.rows, lambda row: row.kind in _PLAIN):
            if plain:
                _enter(trials, chapter, list(rows))
                continue
            for row in rows:
                match event := chapter.decode(row, ids_of(row), trials.reader_points):
                    case Withdraw():
                        trials.withdraw(event.ids)
                    case Recheck():
                        trials.recheck(event.id, event.design)
                    case Retry():
                        trials = trials.retried(event.ids)
                    case Adopt():
                        trials = trials.adopting(event.version, event.model)
    trials.reopen()
    return trials


def _enter(trials: Trials, chapter: Chapter, rows: list[Row]) -> None:
    """Takes a stretch of asks, tells and adds in one go, which is far quicker than one by one."""
    entered = [row for row in rows if row.kind != "tell"]
    trials.place(ids_of(*entered), keys_of(chapter.points(*entered)), [*origins_of(*entered)])
    trials.mark_pending(ids_of(*[row for row in rows if row.kind == "ask"]))
    if ids := ids_of(*(told := [row for row in rows if row.kind != "ask"])):
        readings = chapter.readings(ids, trials.reader_points(ids), *told)
        # Ctrl-C can have a tell written twice.
        due = {*trials.pending, *ids_of(*[row for row in told if row.kind == "add"])}
        first = {each: row for row, each in reversed([*enumerate(ids)]) if each in due}
        kept = sorted(first.values())
        trials.record([ids[row] for row in kept], readings.take(kept))


def check_recorded(trials: Trials, stored: dict[str, Any]) -> list[str]:
    """Says which evaluations lack an output that is newly declared, and refuses it if all do."""
    check_aim(stored, trials.problem)
    outputs, causes, gaps = trials.problem._outputs, Counter(trials.causes.values()), []
    declared = {each.name for each in goals_of(stored)}
    declared |= {each["name"] for each in stored["constraints"]}
    for name in sorted(outputs.slices.keys() - declared):
        if lacking := causes[f"{name} is NaN"]:
            if np.isnan(trials.y[:, outputs.slices[name]]).all():
                role = "objective" if name in [g.name for g in outputs.goals] else "constraint"
                raise Mismatch(f"its evaluations have no numbers for the new {role} {name!r}.")
            gaps.append(f"{name!r} is missing from {lacking:,}, which now count as failed")
    return gaps


def load(
    path: str | os.PathLike[str], problem: Problem | None = None, *, missing_ok: bool = False
) -> Result:
    """The result that a store holds. It needs no solver or plugin, and the run may be alive.

    Archives and records are as they were when the run last ended or was closed.

    Args:
        path: The store.
        problem: A version of the problem to judge by, with other bounds or limits. By default it
            is the stored one, in which a choice that was not plain data is text.
        missing_ok: Whether a store that is not there yet gives an empty result, with no seed and
            a budget of 0. It needs `problem`.
    """
    if problem is not None or missing_ok:
        check_problem(problem)
    file = as_path(path)
    contents = read(file) if file.exists() or not missing_ok else None
    if problem and missing_ok and not (contents and contents.rows):
        return _empty(problem)[0]
    if not (contents and contents.rows):
        raise StoreError(f"The store {file} is empty. Start a run with it first.")
    with decoding(file):
        return stored_state(contents, problem)[0]


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise ValueError(f"Expected an at.Problem, but got {brief(problem)}.")
    describe(problem)  # Refuses what cannot be stored, which is no damage to the file.


def _empty(problem: Problem) -> tuple[Result, Trials]:
    trials = Trials(problem, 0)
    result = result_of(trials, reason=None, spared=0, seed=None, archives={}, records={})
    return attrs.evolve(result, reason=None), trials


def stored_state(contents: Contents, problem: Problem | None) -> tuple[Result, Trials]:
    if problem and not contents.rows:
        return _empty(problem)
    settings = last_settings(contents.rows)
    judge = problem or rebuild(settings["problem"])
    past = chapters(contents, judge)
    trials = restore(judge, settings["budget"], past)
    check_recorded(trials, settings["problem"])
    if problem is None:  # The known function is not stored, but its verdicts are.
        added = (json.loads(row.notes or "{}") for row in past[-1].rows if row.kind == "add")
        for notes in [settings, *added]:
            trials.ruled_out |= {int(key): v for key, v in notes.get("ruled_out", {}).items()}
    summary = json.loads(contents.summary or "{}")
    described = describe(judge)
    current = contents.summary_is_current and not any(differences(settings["problem"], described))
    result = result_of(
        trials,
        seed=settings["seed"],
        token=bytes.fromhex(settings["token"]),
        changes=list(differences(settings["problem"], described)) if problem else [],
        reason=summary["reason"] if current else None,
        spared=summary.get("spared", 0),
        archives={
            name: np.array(ids, dtype=np.intp) for name, ids in summary.get("archives", {}).items()
        },
        records={name: from_plain(values) for name, values in summary.get("records", {}).items()},
    )
    return result, trials
