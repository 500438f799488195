"""Runs a study's simulator: once to check it, or to the end of the budget."""

import functools
import warnings
from typing import Any

import attrs

from asktell import Failure, Optimizer, Result, Trial, check_gradients, entry, optimize
from asktell._text import assignments, plural, show, table
from asktell.study._status import best_design, constraint_lines, objective_text, objectives_line
from asktell.study._store import CHANGED_SIMULATOR, announce_budget, state_of, writing
from asktell.study._study import Study
from asktell.study._terminal import note, one_line, say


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
    """Shows the study as it was understood, and tries one design. False if that failed."""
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
        say(f"  Since then, {CHANGED_SIMULATOR}.")
    trials, executor = optimizer.ask(len(problem.scenarios) or 1), study.executor()
    elsewhere = functools.partial(_on_executor, study, executor)
    simulate = simulate if executor is None else elsewhere
    worked = [_works(simulate, optimizer, trial) for trial in trials]
    if not all(worked):
        return False
    _show_judged(optimizer.result())
    if problem.gradients and not _gradients_hold(simulate, trials[0], study):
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
    own = {name: each for name, each in study.problem.scenarios.items() if name == trial.scenario}
    problem = attrs.evolve(study.problem, scenarios=own)
    if own and len(problem.scenarios) > 1:  # A fit keeps its experiments, and runs them in order.
        options |= dict.fromkeys(
            ["budget", "give_up_after"], list(problem.scenarios).index(next(iter(own))) + 1
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(?s)Trial \d+ .*failed|.*\{trial_seed\}")
        result = optimize(simulate, problem, x0=[trial.x], executor=executor, **options)
    if result.reason == "interrupted":
        raise KeyboardInterrupt
    if not result.history:
        return Failure(str(result.reason).partition("the last with: ")[2] or result.reason)
    only = result.history[-1]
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


def _works(simulate: Any, optimizer: Optimizer, trial: Trial) -> bool:
    scenario = "" if trial.scenario is None else f" in {trial.scenario}"
    seed = "" if trial.seed is None else f" with seed {trial.seed}"
    say("", one_line(f"Trying{scenario}{seed}:  {assignments(trial.params)}"))
    if isinstance(outcome := _shown_outcome(simulate, trial), Failure):
        return False
    try:
        optimizer.tell(trial, outcome)
    except ValueError as error:
        say(f"Failed: {error}")
        return False
    if (evaluation := optimizer.history[-1]).failed:
        say(f"Failed: {evaluation.cause}")
    return not evaluation.failed


def _show_judged(result: Result) -> None:
    problem = result.problem
    line = objectives_line(problem, best_design(result))
    if problem.n_obj == 1:
        line = f"{problem.goal} = {objective_text(result)}"
    line += ", in this one replication" * problem.noisy
    say(f"\nObjective: {one_line(line)}", *constraint_lines(result, doubts=False))
