"""Drives a study by hand: trials go out, and tables of results come in."""

import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from asktell import Array, Batch, Optimizer, Outcomes, Store
from asktell._text import listing, plural, show
from asktell.study._cases import cases_of
from asktell.study._cells import whole_number
from asktell.study._evaluations import NO_OUTPUTS, Columns, Format, is_superseded, rows_of
from asktell.study._repeats import Repeats
from asktell.study._store import announce_budget, writing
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


def ask(study: Study, count: int | None) -> Batch:
    """New trials. Those that are out already stay in other hands."""
    count = count or study.workers or 1
    search = study.search() | {"workers": study.workers or min(count, study.budget, MOST_WORKERS)}
    with writing(study) as store, _open(study, store, search) as optimizer:
        trials = optimizer.ask(count)
        if len(trials) < count:
            note(_why_no_more(optimizer, len(trials)))
    return trials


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
    """Stores the outcomes of pending trials, all or none. It needs no solver."""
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
    with writing(study) as store:
        new = sorted(_new_outcomes(rows, columns, store), key=lambda each: each[0])
        ids, failed = [each[0] for each in new], sum(each[2] for each in new)
        store.tell(ids, [each[1] for each in new])
    if empty := [each for each, outcome, _ in new if outcome == NO_OUTPUTS]:
        note(
            f"Rows with no outputs count as failures: {listing(empty)}. If those are still "
            "running, add their results later with `asktell import`."
        )
    return Taken(len(ids), failed, len(rows) - len(ids))


def _new_outcomes(
    rows: list[Row], columns: Columns, store: Store
) -> Iterator[tuple[int, Any, bool]]:
    """Each with its trial's id, and whether it is a failure."""
    result, out = store.result(), store.out
    history, designs = result.history, dict(zip(out.id.tolist(), out.x, strict=True))
    cases = dict(zip(out.id.tolist(), cases_of(out), strict=True))
    stored = {each: at for at, each in enumerate(history.id.tolist())}
    told: dict[int, tuple[Array, bool]] = {}
    for row in rows:
        if (trial_id := whole_number(row, "id")) in stored and trial_id not in told:
            known = history[[stored[trial_id]]]
            designs[trial_id], cases[trial_id] = known.x[0], cases_of(known)[0]
            told[trial_id] = columns.stored(known)[0], bool(known.failed[0])
        if trial_id not in designs:
            message = f"No trial {trial_id} was handed out. Pending: {listing(out.id)}."
            raise row.error(message, "id")
        columns.check_design(row, point := designs[trial_id], trial_id)
        columns.cases.check(row, cases[trial_id], trial_id)
        outcome = columns.outcome(row, point)
        named = [cases[trial_id].scenario] if cases[trial_id].scenario else None
        read = Outcomes(result.problem, point[None], [outcome], named)
        if trial_id in told:
            _check_repeat(row, columns, trial_id, bool(read.failures), *told[trial_id])
        else:
            told[trial_id] = (
                read.y[0] if (y := columns.numbers(outcome)) is None else y,
                bool(read.failures),
            )
            yield trial_id, outcome, bool(read.failures)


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
    rows, found = [row for table in tables for row in rows_of(table)], []
    for row in itertools.filterfalse(is_superseded, rows):
        point = columns.point(row, outside)
        found.append((row, point, columns.cases.read(row), columns.outcome(row, point)))
    if left_out := len(rows) - len(found):
        note(f"Left out {plural(left_out, 'row')} with true in the column 'superseded'.")
    with writing(study) as store, _open(study, store, search) as optimizer:
        repeats = Repeats(columns, optimizer.history)
        restored = [repeats.restored(*each) for each in found]
        points, cases, outcomes = ([each[at] for each in restored] for at in range(3))
        scenarios, seeds = [each.scenario for each in cases], [each.seed for each in cases]
        new = optimizer.add_all(points, outcomes, outside=outside, scenarios=scenarios, seeds=seeds)
    return Taken(len(new), int(new.failed.sum()), len(points) - len(new))


def _open(study: Study, store: Store, search: dict[str, Any]) -> Optimizer:
    """An optimizer that leaves the pending trials in other hands."""
    stored = store.budget
    optimizer = Optimizer(**search, store=store)
    optimizer.claim(optimizer.pending)
    announce_budget(study, stored, optimizer.evaluations + len(optimizer.pending))
    return optimizer
