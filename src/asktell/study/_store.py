"""A study's store: what it holds now, and whose turn it is to write."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from asktell import Batch, Mismatch, Problem, Result, Store, load
from asktell.study._cases import CaseColumns
from asktell.study._study import Study, is_store, read_study
from asktell.study._terminal import note

CHANGED_SIMULATOR = "the simulator has changed. `asktell run` sees whether the results still hold"


def look_at(path: Path) -> Result:
    """The state of a study file, or of a bare store. It waits for no writer."""
    if is_store(path):
        return load(path)
    state = state_of(study := read_study(path))
    if not _simulator_has_changed(study, state):
        return state
    return attrs.evolve(state, changes=[*state.changes, CHANGED_SIMULATOR])


def _simulator_has_changed(study: Study, state: Result) -> bool:
    """Whether the stored results are not known to hold for the simulator as it is now."""
    if not (state.versions and study.has_simulator):
        return False
    try:
        return study.version_if_harmless() not in (None, *state.versions)
    except (ValueError, OSError, ImportError):  # A study is often read where it cannot be run.
        return False


def state_of(study: Study) -> Result:
    """The store as the study file now judges it, with the file's budget."""
    with _fitting(study):
        result = load(study.store, study.problem, missing_ok=True)
    if not result.budget:
        return attrs.evolve(result, budget=study.budget, seed=study.seed)  # type: ignore[arg-type]
    if change := budget_change(study, result.budget, result.evaluations + len(result.pending)):
        reason = "the budget is spent" if result.evaluations >= study.budget else None
        result = attrs.evolve(result, reason=reason, changes=[*result.changes, change])
    return attrs.evolve(result, budget=study.budget)


def budget_change(study: Study, stored: int | None, handed_out: int) -> str | None:
    if stored and stored != max(study.budget, handed_out):
        return f"the budget went from {stored:,} to {study.budget:,}"
    return None


def announce_budget(study: Study, stored: int | None, handed_out: int) -> None:
    """The optimizer names the other changes."""
    if change := budget_change(study, stored, handed_out):
        note(f"{change.capitalize()}.")


def as_rows(trials: Batch, problem: Problem) -> list[dict[str, Any]]:
    names, cases = list(problem.slices), CaseColumns(problem).values(trials)
    return [
        {"id": trial.id}
        | {name: trial[name] for name in names}
        | {name: column[row] for name, column in cases.items()}
        | ({} if trial.times is None else {"times": " ".join(f"{t:.15g}" for t in trial.times)})
        for row, trial in enumerate(trials)
    ]


@contextlib.contextmanager
def writing(study: Study, long: bool = False) -> Iterator[Store]:
    """The store, once the commands before this one have had their turn."""
    with Store(study.store, study.problem, long=long) as store, _fitting(study):
        yield store


@contextlib.contextmanager
def _fitting(study: Study) -> Iterator[None]:
    try:
        yield
    except Mismatch as error:
        name = study.path.with_suffix(".db")
        raise ValueError(
            f"{study.path} no longer fits the store {name}: {error.difference} Undo that change, "
            f"or rename the study file to start afresh. `asktell export {name} old.csv` still "
            "gives what is stored."
        ) from None
