"""A study's store: what it holds now, and whose turn it is to write."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from asktell.engine._restore import stored_state
from asktell.engine._result import Result, result_of
from asktell.engine._trials import Trials
from asktell.store._codec import last_settings
from asktell.store._description import describe, differences
from asktell.store._errors import InUse, Mismatch, StoreError, decoding
from asktell.store._journal import Contents, Journal, read
from asktell.store._lock import WriterLock
from asktell.study._study import Study, is_store, read_study
from asktell.study._terminal import note

_RUN_SECONDS = 3  # How long a writer that did not queue is waited for. That is a whole run.


@attrs.frozen
class State:
    """A store as the study file now judges it.

    Attributes:
        changes: How the file's problem and budget differ from those last stored.
        same_problem: Whether outcomes can be appended as they are.
    """

    result: Result
    trials: Trials
    budget: int
    changes: list[str] = attrs.Factory(list)
    same_problem: bool = True

    def pending(self) -> list[dict[str, Any]]:
        ids = sorted(self.trials.pending)
        params = map(self.result.problem._layout.params, self.trials.points(ids))
        return [{"id": trial_id, **each} for trial_id, each in zip(ids, params, strict=True)]


def look_at(path: Path) -> State:
    """The state of a study file, or of a bare store. It waits for no writer."""
    if not is_store(path):
        return state_of(read_study(path))
    if not (contents := read(path.resolve())).rows:
        raise StoreError(f"The store {path} is empty. Start a run with it first.")
    with decoding(path):
        return State(*stored_state(contents, None), last_settings(contents.rows)["budget"])


def state_of(study: Study, contents: Contents | None = None) -> State:
    problem, budget = study.problem, study.budget
    if contents is None and study.store.exists():
        contents = read(study.store)
    if contents is None or not contents.rows:
        trials = Trials(problem, budget)
        fields: dict[str, Any] = {"seed": study.seed, "archives": {}, "records": {}}
        result = result_of(trials, reason=None, spared=0, **fields)
        return State(result, trials, budget)
    with decoding(study.store):
        try:
            result, trials = stored_state(contents, problem)
        except Mismatch as error:
            refusal = str(error)
        else:
            stored, now = last_settings(contents.rows), describe(problem)
            changes = list(differences(stored["problem"], now))
            if stored["budget"] != max(budget, result.evaluations + len(trials.pending)):
                changes.append(f"the budget went from {stored['budget']:,} to {budget:,}")
                spent = result.evaluations >= budget
                result = attrs.evolve(result, reason="the budget is spent" if spent else None)
            return State(result, trials, budget, changes, stored["problem"] == now)
    name = study.path.with_suffix(".db")
    raise ValueError(
        f"{study.path} no longer fits the store {name}: {refusal} Undo that change, or rename the "
        f"study file to start afresh. `asktell export {name} old.csv` still gives what is stored."
    )


def announce(study: Study, journal: Journal) -> State:
    """Refuses a store that does not fit, and names a new budget. The optimizer names the rest."""
    state = state_of(study, journal.opened)
    for change in state.changes:
        if change.startswith("the budget"):
            note(f"{change.capitalize()}.")
    return state


@contextlib.contextmanager
def writing(study: Study, long: bool = False) -> Iterator[Journal]:
    """The journal, once the commands before this one have had their turn.

    A `long` writer leaves the queue as soon as it has the store, so that the others are refused
    and need not wait for its end.
    """
    with contextlib.ExitStack() as queue:
        queue.callback(WriterLock(study.store.with_suffix(".db.queue"), math.inf).release)
        try:
            journal = Journal(study.store, _RUN_SECONDS)
        except InUse:
            raise StoreError(
                f"The store {study.store} is in use by a run. Repeat this command when that has "
                "ended, or stop it with Ctrl-C. `asktell status` works meanwhile."
            ) from None
        if long:
            queue.close()
        with contextlib.closing(journal):
            yield journal
