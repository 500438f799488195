"""The shortcut that owns the loop."""

import warnings
from collections.abc import Callable
from contextlib import closing
from typing import Any

from asktell._numbers import whole
from asktell._text import brief
from asktell.assembly._algorithm import Algorithm
from asktell.driver._optimizer import Optimizer, Stop
from asktell.driver._result import Result
from asktell.driver._trials import Batch, Trial
from asktell.execution._progress import Progress
from asktell.problem._outcomes import Failure, MalformedOutcome
from asktell.problem._problem import Problem


def optimize(
    fun: Callable[[Any], Any],
    problem: Problem,
    algorithm: str | Algorithm = "auto",
    *,
    budget: int,
    seed: int | None = None,
    x0: Any = None,
    stop: Stop = None,
    vectorized: bool = False,
    progress: bool | None = None,
    give_up_after: int | None = 20,
) -> Result:
    """Runs an `Optimizer` to its end, with `fun(trial)` as the simulator.

    An exception in `fun`, or a malformed outcome, is recorded as a failure with its cause, and the
    first failure gives a warning. Ctrl-C returns the result so far.

    Args:
        fun: Returns an outcome, in any form that `Optimizer.tell` takes.
        problem, algorithm, budget, seed, x0, stop: As for `Optimizer`.
        vectorized: Whether `fun` takes a `Batch`, and returns its outcomes.
        progress: Whether to show a progress bar. By default it shows on a terminal.
        give_up_after: Stops after so many failures before any success, or so many withdrawals
            in a row. None never gives up.
    """
    if not callable(fun):
        raise ValueError(f"optimize takes the function first, then the problem, not {brief(fun)}.")
    patience = None if give_up_after is None else whole(give_up_after, "give_up_after", 1)
    optimizer = Optimizer(problem, algorithm, budget=budget, seed=seed, x0=x0, stop=stop)
    watch = _FailureWatch(optimizer, patience)
    with optimizer, closing(Progress(optimizer, progress)) as bar:
        try:
            while batch := optimizer.ask(None if vectorized else 1):
                outcome = _evaluate(fun, batch if vectorized else batch[0], optimizer)
                watch.look(outcome)
                bar.update()
        except KeyboardInterrupt:
            optimizer.stop("interrupted")
        return optimizer.result()


def _evaluate(fun: Callable[[Any], Any], trials: Trial | Batch, optimizer: Optimizer) -> Any:
    try:
        outcome = fun(trials)
    except Exception as error:
        outcome = Failure(f"{type(error).__name__}: {error}")
    try:
        optimizer.tell(trials, outcome)
    except MalformedOutcome as error:
        optimizer.tell(trials, outcome := Failure(f"Malformed outcome: {error}"))
    return outcome


class _FailureWatch:
    """Warns at the first failure, and ends a run that brings nothing else."""

    def __init__(self, optimizer: Optimizer, patience: int | None) -> None:
        self._optimizer, self._patience = optimizer, patience
        self._warned = False
        self._told = self._withdrawals = 0

    def look(self, outcome: Any) -> None:
        optimizer = self._optimizer
        told, failures = optimizer._solver.evaluations, optimizer._failures
        self._withdrawals = 0 if told > self._told else self._withdrawals + 1
        self._told = told
        if failures and not self._warned:
            self._warned = True
            trial_id, cause = next(iter(optimizer._ledger.causes.items()))
            warnings.warn(
                f"Trial {trial_id} failed: {cause}\n"
                "The run goes on, and result.history.cause lists all failures.",
                stacklevel=3,
            )
        if self._patience is None:
            return
        if self._patience <= failures == told < optimizer.budget:
            optimizer.stop(f"gave up after {told} trials (see give_up_after)")
        elif self._withdrawals >= self._patience:
            cause = outcome.cause if isinstance(outcome, Failure) else brief(outcome)
            optimizer.stop(
                f"gave up after {self._withdrawals} withdrawals in a row (see give_up_after), "
                f"the last with: {cause}"
            )
