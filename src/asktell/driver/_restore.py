"""Reads a store's evaluations back, with no solver."""

import json
import os
from array import array
from collections import Counter
from typing import Any

import numpy as np

from asktell._text import brief
from asktell.driver._history import History
from asktell.driver._ledger import Ledger, keys_of
from asktell.driver._queue import Queue
from asktell.driver._result import Result, result_of
from asktell.problem._problem import Problem
from asktell.store._description import describe, rebuild
from asktell.store._errors import Mismatch, StoreError, decoding
from asktell.store._events import Chapter, chapters, ids_of, last_settings, sources_of
from asktell.store._journal import Contents, as_path, read
from asktell.store._plain import from_plain


def restore(problem: Problem, past: list[Chapter]) -> tuple[Ledger, Queue]:
    """The evaluations as `problem` judges them, and the trials that were still out."""
    ledger, queue = Ledger(problem), Queue()
    for chapter in past:
        entered = chapter.of("ask", "add")
        ledger.place(ids_of(*entered), keys_of(chapter.points(*entered)), [*sources_of(*entered)])
        if ids := ids_of(*(told := chapter.of("tell", "add"))):
            readings = chapter.readings(ids, ledger.deciders(ids), *told)
            ledger.write(ids, readings, charged=False)
    ledger.told = array("I", dict.fromkeys(ledger.told))  # Ctrl-C can have one written twice.
    events = [event for chapter in past for event in chapter.events]
    asks, withdrawals, tells = (
        np.bincount(ids_of(*[e for e in events if e.kind == kind]), minlength=len(ledger.keys))
        for kind in ("ask", "withdraw", "tell")
    )
    ledger.evaluations = int(np.count_nonzero(tells))
    ledger.failures = sum(bool(tells[trial_id]) for trial_id in ledger.causes)
    out = np.flatnonzero(asks > withdrawals + tells).tolist()
    # A repeat is answered by a success, if the point has had one.
    ids = [*sorted(ledger.told, key=ledger.causes.__contains__), *out]
    ledger.ids = {ledger.keys[trial_id]: trial_id for trial_id in reversed(ids)}
    excess = problem._excess(ledger.points(ids))
    ledger.ruled_out = {ids[row]: float(excess[row]) for row in np.flatnonzero(excess)}
    queue.abandoned = ledger.ruled_out.keys() & set(out)
    queue.pending = set(out) - queue.abandoned
    return ledger, queue


def check_recorded(ledger: Ledger, stored: dict[str, Any]) -> list[str]:
    """Says which evaluations lack a new constraint's output, and refuses it if all do."""
    outputs, causes, gaps = ledger.problem._outputs, Counter(ledger.causes.values()), []
    declared = {each["name"] for each in [stored["objective"], *stored["constraints"]]}
    for name in sorted(outputs.slices.keys() - declared):
        if lacking := causes[f"{name} is NaN"]:
            if np.isnan(ledger.y[:, outputs.slices[name]]).all():
                raise Mismatch(f"its evaluations have no numbers for the new constraint {name!r}.")
            gaps.append(f"{name!r} is missing from {lacking:,}, which now count as failed")
    return gaps


def load(path: str | os.PathLike[str], problem: Problem | None = None) -> Result:
    """The result that a store holds. It needs no solver or plugin, and the run may be alive.

    Archives and records are as they were when the run last ended or was closed.

    Args:
        path: The store.
        problem: A version of the problem to judge by, with other bounds or limits. By default it
            is the stored one, in which a choice that was not plain data is text.
    """
    if not isinstance(problem, Problem | None):
        raise ValueError(f"Expected an at.Problem, but got {brief(problem)}.")
    if problem:
        describe(problem)  # Refuses what cannot be stored, which is no damage to the file.
    contents = read(file := as_path(path))
    if not contents.events:
        raise StoreError(f"The store {file} is empty. Start a run with it first.")
    with decoding(file):
        return stored_state(contents, problem)[0]


def stored_state(contents: Contents, problem: Problem | None) -> tuple[Result, Ledger, Queue]:
    settings = last_settings(contents.events)
    judge = problem or rebuild(settings["problem"])
    past = chapters(contents.events, judge)
    ledger, queue = restore(judge, past)
    check_recorded(ledger, settings["problem"])
    if problem is None:  # The known function is not stored, but its verdicts are.
        for notes in [settings, *(json.loads(e.notes or "{}") for e in past[-1].of("add"))]:
            ledger.ruled_out |= {int(key): v for key, v in notes.get("ruled_out", {}).items()}
    summary = json.loads(contents.summary or "{}")
    current = contents.summary_is_current and describe(judge) == settings["problem"]
    result = result_of(
        ledger,
        budget=settings["budget"],
        seed=settings["seed"],
        reason=summary["reason"] if current else None,
        spared=summary.get("spared", 0),
        archives={
            name: History(ledger, np.array(ids, dtype=np.intp))
            for name, ids in summary.get("archives", {}).items()
        },
        records={name: from_plain(values) for name, values in summary.get("records", {}).items()},
    )
    return result, ledger, queue
