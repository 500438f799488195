"""The first evaluations, made ahead of the run to learn the sizes of the constraints.

A problem must state those sizes, and SciPy's constraints do not. The run gets these points as its
guesses, already answered, so they count once and are stored like any other.
"""

from collections.abc import Callable
from typing import Any

from asktell._types import Array
from asktell.engine._optimizer import Optimizer
from asktell.engine._restore import load
from asktell.engine._result import Result
from asktell.execution.minimize._problem import Limits, read_guess
from asktell.problem._outcomes import Failure
from asktell.problem._problem import Problem
from asktell.store._journal import Journal, as_path


def stored_run(store: Any, limits: list[Limits]) -> Result | None:
    """The run in the store, if it shows the size of each constraint."""
    if store is None:
        return None
    journal = Journal(as_path(store))  # Refuses one that cannot be had, before anything is spent.
    journal.close()
    result = load(store) if journal.opened.rows else None
    if result and result.outputs and all(e.sized or e.name in result.outputs for e in limits):
        return result
    return None


def probe(run: Callable[..., Result], box: Problem, guesses: list[Array], seed: int) -> Result:
    """Evaluates until a point succeeds, where and as the run would."""

    def stop_at_success(optimizer: Optimizer) -> None:
        if optimizer.result().x is not None:
            optimizer.stop()

    # With the run's own seed, its start would draw the same points again.
    return run(box, x0=guesses, seed=seed + 1, progress=False, callback=stop_at_success)


def outcomes(probed: Result) -> dict[bytes, Any]:
    return {e.x.tobytes(): Failure(e.cause) if e.failed else e.outputs for e in probed.history}


def opening(first: Result, box: Problem, guesses: list[Array]) -> list[Array]:
    """The guesses, and the points that were probed: just now, or when the stored run began."""
    history = first.history[first.history.id.argsort()]
    if first.problem is not box:
        history = history[history.source == "x0"]
    probed = [read_guess(x, box) for x in history.x if len(x) == len(box.variables)]
    return list({x.tobytes(): x for x in [*guesses, *probed]}.values())
