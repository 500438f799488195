"""Drives a study by hand: trials go out, and tables of results come in."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from asktell._text import listing, plural, show
from asktell._types import Array
from asktell.engine._optimizer import Optimizer
from asktell.store._codec import encode
from asktell.store._events import Tell
from asktell.store._journal import Journal
from asktell.study._evaluations import NO_OUTPUTS, Columns, Format, rows_of, whole_number
from asktell.study._repeats import Repeats
from asktell.study._store import State, announce, state_of, writing
from asktell.study._study import MOST_WORKERS, Study
from asktell.study._terminal import note
from asktell.system import Row

_STANDS = "That stands. For a further run of the design, use `asktell import`."


class Taken(NamedTuple):
    """How many rows were new, how many of those failed, and how many were known already."""

    new: int
    failed: int
    known: int

    def __str__(self) -> str:
        known = f" {plural(self.known, 'row')} had been stored already." * bool(self.known)
        return f"Stored {plural(self.new, 'result')}, of which {self.failed:,} failed.{known}"


def ask(study: Study, count: int | None) -> list[dict[str, Any]]:
    """New trials, each as its id and params. Those that are out already stay in other hands."""
    count = count or study.workers or 1
    search = study.search() | {"workers": study.workers or min(count, study.budget, MOST_WORKERS)}
    with writing(study) as journal, _open(study, journal, search) as optimizer:
        optimizer.claim(optimizer.pending)
        trials = optimizer.ask(count)
        if len(trials) < count:
            note(_why_no_more(optimizer, len(trials)))
    return [{"id": trial.id, **trial.params} for trial in trials]


def _why_no_more(optimizer: Optimizer, given: int) -> str:
    if optimizer.done:
        return f"The study is done: {optimizer.result().reason}."
    some = f"Only {plural(given, 'new trial')}" if given else "No new trials"
    left = optimizer.budget - optimizer.evaluations - len(optimizer.pending)
    room = left > 0 and not optimizer.reason
    cause = "the search waits" if room else "the study has no more, and waits"
    return (
        f"{some}: {cause} for the results of {plural(len(optimizer.pending), 'pending trial')}. "
        "`asktell ask --pending` lists them."
    )


def tell(study: Study, paths: Sequence[Path], form: Format) -> Taken:
    """Stores the outcomes of pending trials, all or none. As a rule it needs no solver."""
    columns = Columns(study.problem)
    tables = [columns.table(path, form) for path in paths]
    for table in tables:
        table.require("id")
    rows = [row for table in tables for row in rows_of(table)]
    if not study.store.exists():
        raise ValueError(
            f"{study.path} has handed out no trials. Get some with `asktell ask`, or add runs "
            "from elsewhere with `asktell import`."
        )
    with writing(study) as journal:
        state, elapsed = state_of(study, journal.opened), _age(journal)
        outcomes = dict(sorted(_new_outcomes(rows, columns, state), key=lambda pair: pair[0]))
        ids = list(outcomes)
        readings = study.problem._reader.each([*outcomes.values()], state.trials.points(ids))
        if ids:
            if not state.same_problem:
                _open(study, journal, study.search())  # Writes down the problem as it is now.
            blobs: dict[str, bytes] = {}
            journal.write([encode(Tell(elapsed, ids, readings), blobs)], blobs)
    if empty := [each for each in ids if outcomes[each] == NO_OUTPUTS]:
        note(
            f"Rows with no outputs count as failures: {listing(empty)}. If those are still "
            "running, add their results later with `asktell import`."
        )
    return Taken(len(ids), len(readings.failures), len(rows) - len(ids))


def _new_outcomes(rows: list[Row], columns: Columns, state: State) -> Iterator[tuple[int, Any]]:
    trials, out = state.trials, state.trials.pending | state.trials.abandoned
    told = {each: (trials.y[each], each in trials.causes) for each in trials.told}
    for row in rows:
        if (trial_id := whole_number(row, "id")) not in out and trial_id not in told:
            message = f"No trial {trial_id} was handed out. Pending: {listing(sorted(out))}."
            raise row.error(message, "id")
        points = trials.points([trial_id])
        columns.check_design(row, points[0], trial_id)
        outcome = columns.outcome(row, points[0])
        readings = trials.problem._reader.each([outcome], points)
        if trial_id in told:
            _check_repeat(row, columns, trial_id, bool(readings.failures), *told[trial_id])
        else:
            told[trial_id] = readings.y[0], bool(readings.failures)
            yield trial_id, outcome


def _check_repeat(
    row: Row, columns: Columns, trial_id: int, fails: bool, y: Array, failed: bool
) -> None:
    if fails != failed:
        message = f"Trial {trial_id} was told already, as a {'failure' if failed else 'success'}."
        raise row.error(f"{message} {_STANDS}", "id")
    if not failed and (column := columns.difference(row, y)):
        value = show(float(y[columns.outputs.index(column)]))
        raise row.error(f"Trial {trial_id} was told already, with {value}. {_STANDS}", column)


def add(study: Study, paths: Sequence[Path], form: Format, outside: bool) -> Taken:
    """Stores evaluations from elsewhere, all or none, but for those that are stored already."""
    columns, search = Columns(study.problem), study.search()
    tables = [columns.table(path, form) for path in paths]  # This checks the size of each.
    found = []
    for row in (row for table in tables for row in rows_of(table)):
        point = columns.point(row, outside)
        found.append((row, point, columns.outcome(row, point)))
    with writing(study) as journal, _open(study, journal, search) as optimizer:
        trials = optimizer._trials
        repeats = Repeats(
            columns, list(trials.told), trials.points(trials.told), trials.y[trials.told]
        )
        restored = [repeats.restored(*each) for each in found]
        points, outcomes = [each[0] for each in restored], [each[1] for each in restored]
        optimizer.claim(optimizer.pending)
        new = optimizer.add_all(points, outcomes, outside=outside)
    return Taken(len(new), int(new.failed.sum()), len(points) - len(new))


def _age(journal: Journal) -> float:
    return journal.opened.rows[-1].elapsed if journal.opened.rows else 0.0


def _open(study: Study, journal: Journal, search: dict[str, Any]) -> Optimizer:
    announce(study, journal)
    return Optimizer(**search, store=journal)  # type: ignore[arg-type]
