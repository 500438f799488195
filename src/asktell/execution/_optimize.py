"""The shortcut that owns the loop."""

import inspect
import os
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from asktell._numbers import whole
from asktell._text import brief
from asktell.assembly._algorithm import Algorithm
from asktell.engine._optimizer import Optimizer, Stop
from asktell.engine._result import Result
from asktell.execution._blame import Judge
from asktell.execution._ctrl_c import CtrlC
from asktell.execution._dispatch import Dispatcher
from asktell.execution._executor import Evaluator
from asktell.execution._executors import choose_executor
from asktell.execution._job import Job
from asktell.execution._progress import Progress
from asktell.execution._watch import Watch
from asktell.problem._problem import Problem


def optimize(
    fun: Callable[..., Any],
    problem: Problem,
    algorithm: str | Algorithm = "auto",
    *,
    budget: int,
    seed: int | None = None,
    x0: Any = None,
    radius: float | None = None,
    stop: Stop = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    retries: int = 0,
    executor: Any = None,
    setup: Callable[[], Any] | None = None,
    kill: Callable[[int], Any] | None = None,
    vectorized: bool = False,
    progress: bool | None = None,
    give_up_after: int | None = 20,
    callback: Callable[[Optimizer], object] | None = None,
    version: str | int | None = None,
) -> Result:
    """Runs an `Optimizer` to its end, with `fun(trial)` as the simulator.

    An exception in `fun`, or a malformed outcome, is recorded as a failure with its cause, and the
    first failure gives a warning. In a worker, so is a crash or a timeout. Ctrl-C returns the
    result so far, in which the trials that it cut short do not count.

    After several failures in a row, the best design is simulated again. If that fails too, they are
    taken back, and the run waits for the outage to end, or stops with its cause as the reason.

    Args:
        fun: Returns an outcome, in any form that `Optimizer.tell` takes. If it has a method
            `check_problem(problem)`, that is called first, and may raise to refuse the problem.
        problem, algorithm, budget, seed, x0, radius, stop, store: As for `Optimizer`.
        workers: How many evaluations run at once, each in a process of its own. Without this,
            `timeout` and `executor`, `fun` runs in the calling process.
        timeout: The seconds after which a call is ended, with every program that it started.
        retries: How often a call is repeated after an exception, a crash or a timeout, at no cost
            to the budget. What `fun` returns is final, a `Failure` too.
        executor: Where to evaluate: an `Executor` or its registered name, a Dask `Client` or a
            `concurrent.futures.Executor`. `workers` is by default its size.
        setup: Loads a model, once in each worker and outside the timeout. With it, the call is
            `fun(trial, model)`.
        kill: Called with a busy worker's process id to end it your own way. What is left when it
            returns gets SIGTERM, and then SIGKILL.
        vectorized: Whether `fun` takes a `Batch`, and returns its outcomes. Workers share a batch.
        progress: Whether to show progress: a bar on a terminal, and plain lines elsewhere. By
            default it shows only on a terminal.
        give_up_after: Stops after so many failures before any success, or so many withdrawals
            in a row for each worker. None does neither. With scenarios it counts failed designs.
        callback: Called with the `Optimizer` after each outcome, to read its `result()` or to
            `stop()` it.
        version: As for `Optimizer`. By default it is `fun.version`, if there is one, as there is
            for a `Command`.
    """
    if not callable(fun):
        raise ValueError(f"optimize takes the function first, then the problem, not {brief(fun)}.")
    for name, hook in ("setup", setup), ("kill", kill), ("callback", callback):
        if hook is not None and not callable(hook):
            raise ValueError(f"{name} must be a function, not {brief(hook)}.")
    _check_arguments(fun, ["trial"] if setup is None else ["trial", "model"])
    if hasattr(fun, "check_problem") and isinstance(problem, Problem):
        fun.check_problem(problem)
    patience = None if give_up_after is None else whole(give_up_after, "give_up_after", 1)
    retries = whole(retries, "retries", 0)
    executor, workers = choose_executor(executor, workers, timeout, kill)
    if version is None and store is not None:
        converts = hasattr(fun, "_version_for") and isinstance(problem, Problem)
        own = fun._version_for(problem) if converts else getattr(fun, "version", None)  # type: ignore[attr-defined]
        version = own if isinstance(own, str | int) else None
    with Optimizer(
        problem,
        algorithm,
        budget=budget,
        seed=seed,
        workers=workers,
        x0=x0,
        radius=radius,
        stop=stop,
        store=store,
        version=version,
    ) as optimizer:
        job = Job(fun, setup, vectorized, problem._layout, problem._reader, optimizer._token)
        with (
            suppress(KeyboardInterrupt),  # Pressed again, while the workers are being ended.
            CtrlC() as ctrl_c,
            closing(Progress(optimizer, progress)) as display,
        ):
            watch = Watch(optimizer, display, callback)
            judge = Judge(optimizer, vectorized, patience, watch, ctrl_c)
            evaluator = Evaluator(job, timeout, kill, workers, _path_of(store), watch.later.put)
            with executor.start(evaluator) as submit, closing(evaluator):
                Dispatcher(optimizer, executor, submit, retries, judge, watch, ctrl_c).run()
            watch.update()
        if not optimizer.done:
            optimizer.stop("interrupted")
        if store is not None:
            watch.warn_of_stored_failures()
        return optimizer.result()


def _path_of(store: Any) -> Path | None:
    return None if store is None else Path(store).resolve()


def _check_arguments(fun: Callable[..., Any], given: list[str]) -> None:
    """Refuses a function that every trial would fail on, before a store keeps those failures."""
    try:
        signature = inspect.signature(fun, follow_wrapped=False)
    except (TypeError, ValueError):  # Compiled functions may have none.
        return
    try:
        signature.bind(*given)
    except TypeError:
        raise ValueError(
            f"optimize calls fun({', '.join(given)}), but yours takes {signature}. Wrap it, as in "
            f"lambda {', '.join(given)}: simulate(**trial.params)."
        ) from None
