"""Runs a study's simulator: once to check it, or to the end of the budget."""

import functools
import warnings
from typing import Any

from asktell import Failure, Optimizer, Result, Trial, check_gradients, entry, optimize
from asktell.study._status import constraint_lines, objectives_line
from asktell.study._store import announce_budget, state_of, writing
from asktell.study._study import Study
from asktell.study._terminal import note, one_line, say
from asktell.system import assignments, plural, show, table


def run(study: Study) -> Result:
    (simulate, timeout), search = study.simulator(), study.search()
    search |= {"executor": study.executor(), "version": study.version(simulate)}
    with writing(study, long=True) as store:
        before = store.result()
        announce_budget(study, before.budget, before.evaluations + len(before.pending))
        if stored := len(before.history):
            note(f"Resuming with {plural(stored, 'stored evaluation')}.")
        options: dict[str, Any] = {"store": store, "timeout": timeout, **study.patience}
        return optimize(simulate, **search, **options, progress=True)


def check(study: Study) -> bool:
    """Shows the study as it was understood, and one simulation. False if that failed."""
    problem, search = study.problem, study.search()
    simulate = study.simulator()[0] if study.has_simulator else None
    if simulate and hasattr(simulate, "check_problem"):
        simulate.check_problem(problem)
    space = problem.space
    guess = study.x0[0] if study.x0 else space.decode((space.lower + space.upper)[None] / 2)[0]
    search["x0"] = [guess]
    optimizer = Optimizer(**search)
    state = state_of(study)
    say(
        problem,
        f"with {search['algorithm'].name}, in {plural(study.budget, 'evaluation')}, "
        f"{search['workers']:,} at a time",
    )
    if stored := len(state.history):
        say(f"\n{study.store.name} holds {plural(stored, 'evaluation')}, which fit this study.")
    for change in state.changes:
        say(f"  Since then, {change}.")
    if simulate is None:
        say("\nThe study is valid. It has no [simulator], so go on with `asktell ask`.")
        return True
    if state.versions and study.version(simulate) not in state.versions:
        say("  Since then, the simulator has changed. `asktell run` sees whether they still hold.")
    trial, executor = optimizer.ask(1)[0], study.executor()
    elsewhere = functools.partial(_on_executor, study, executor)
    say(f"\nTrying:  {one_line(assignments(trial.params))}")
    outcome = _shown_outcome(simulate if executor is None else elsewhere, trial)
    if isinstance(outcome, Failure) or not _judge(optimizer, trial, outcome):
        return False
    if problem.gradients and not _gradients_hold(elsewhere if executor else simulate, trial, study):
        return False
    say("\nThe study is valid and its simulator works. Go on with `asktell run`.")
    return True


def _gradients_hold(simulate: Any, trial: Trial, study: Study) -> bool:
    try:
        rows = check_gradients(simulate, study.problem, trial.x)
    except ValueError as error:
        say(f"\nFailed: {error}")
        return False
    wrong = [
        (
            f"{row['output']} by {row['variable']}",
            f"{show(row['given'])},",
            f"not {show(row['measured'])}",
        )
        for row in rows
        if not row["agrees"]
    ]
    verdict = f"{len(wrong):,} are wrong" if wrong else "all agree"
    say(
        f"\nOf {plural(len(rows), 'derivative')} compared with differences, {verdict}.",
        *table(wrong),
    )
    return not wrong


def _on_executor(study: Study, executor: Any, trial: Trial) -> Any:
    """The outcome of a run of this one design. The simulator may work nowhere else."""
    simulate, timeout = study.simulator()
    options: dict[str, Any] = {"budget": 1, "workers": 1, "give_up_after": 1, "timeout": timeout}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Trial \d+ failed")
        result = optimize(simulate, study.problem, x0=trial.params, executor=executor, **options)
    if result.reason == "interrupted":
        raise KeyboardInterrupt
    if not result.history:
        return Failure(str(result.reason).partition("the last with: ")[2] or result.reason)
    (only,) = result.history
    return Failure(only.cause) if only.failed else only.outputs


def _shown_outcome(simulate: Any, trial: Trial) -> Any:
    command: Any = entry("simulator", "command").load()
    try:
        if isinstance(simulate, command):  # It can say what it did.
            say(execution := simulate.run(trial))
            return execution.outcome
        outcome = simulate(trial)
    except Exception as error:  # A run would record it as a failure too.
        outcome = Failure(f"{type(error).__name__}: {error}")
    if isinstance(outcome, Failure):
        say(f"Failed: {outcome.cause}")
    elif isinstance(outcome, dict):
        say("Outputs:", *table([(one_line(str(n)), f"= {show(v)}") for n, v in outcome.items()]))
    return outcome


def _judge(optimizer: Optimizer, trial: Trial, outcome: Any) -> bool:
    try:
        optimizer.tell(trial, outcome)
    except ValueError as error:
        say(f"Failed: {error}")
        return False
    if (evaluation := optimizer.history[0]).failed:
        say(f"Failed: {evaluation.cause}")
        return False
    say(
        f"\nObjective: {one_line(objectives_line(optimizer.problem, evaluation))}",
        *constraint_lines(optimizer.result()),
    )
    return True
