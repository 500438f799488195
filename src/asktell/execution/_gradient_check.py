"""Compares a simulator's gradients with differences."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from asktell._numbers import whole
from asktell._types import Array
from asktell.engine._batch import Trial
from asktell.engine._table import keys_of
from asktell.problem._cases import NONE
from asktell.problem._gradients import GRADIENTS
from asktell.problem._outcomes import Failure
from asktell.problem._problem import Problem

_STEPS = (1e-4, 1e-2)  # Shares of a range. The longer is tried where the shorter disagrees.
_TOLERANCE = 0.01


def check_gradients(
    simulate: Callable[[Trial], Any], problem: Problem, point: Any = None, *, most: int = 20
) -> list[dict[str, Any]]:
    """Compares the gradients of one trial with differences, each of which costs a simulation.

    It returns a dict for each output and column that was compared: the `output`, the `variable`,
    the derivative as `given`, the one `measured`, and whether it `agrees`. For a vector they are
    those of the number that agrees least.

    Args:
        simulate: The simulator.
        problem: A problem with `gradients=True`. Of its scenarios, the first is used.
        point: As params or as `x`. By default the middle of the bounds.
        most: The most columns to compare. They are spread evenly over the reals.
    """
    if not problem.gradients:
        raise ValueError("The problem takes no gradients. Give it gradients=True.")
    space = problem.space
    middle = space.decode((space.lower + space.upper)[None] / 2)[0]
    x = middle if point is None else problem.point(point)
    here = _outputs(simulate, problem, x)
    if not here or not here.get(GRADIENTS):
        raise ValueError(f"The simulator {'gave no gradients' if here else 'failed'} at {x}.")
    layout = problem._layout
    reals = np.flatnonzero((layout.grid == 0) & (layout.lower < layout.upper))
    chosen = np.linspace(0, len(reals) - 1, min(whole(most, "most", 1), len(reals)))
    found: list[dict[str, Any]] = []
    for column in reals[chosen.round().astype(int)].tolist():
        rows: dict[str, dict[str, Any]] = {}
        for step in _moves(problem, x, column):
            moved = x + step * (np.arange(len(x)) == column)
            for row in _compared(here, _outputs(simulate, problem, moved), column, step):
                if not rows.get(row["output"], {}).get("agrees"):
                    rows[row["output"]] = {"variable": layout.label(column)} | row
            if rows and all(row["agrees"] for row in rows.values()):
                break
        found += rows.values()
    return found


def _moves(problem: Problem, x: Array, column: int) -> list[float]:
    lower, upper, owner = (
        problem.lower[column],
        problem.upper[column],
        problem._layout.owners[column],
    )
    if problem._layout.idle(x)[column]:
        return []
    span = min(upper - lower, x[column] if getattr(owner, "log", False) else np.inf)
    return [share * span * (1 if x[column] < (lower + upper) / 2 else -1) for share in _STEPS]


def _outputs(simulate: Callable[[Trial], Any], problem: Problem, x: Array) -> dict[str, Any]:
    """Empty for a failure."""
    case = [0 if problem.scenarios else NONE, 0 if problem.noisy else NONE]
    row = np.append(x, case[: problem._layout.cases.width])[None]
    trial = Trial(0, keys_of(row)[0], problem._layout, b"")
    if isinstance(outcome := simulate(trial), Failure):
        return {}
    readings = problem._reader.each([outcome], row)
    if readings.failures:
        return {}
    declared = {name: y[0] for name, y in problem._outputs.by_name(readings.y).items()}
    return declared | readings.extras.get(0, {})


def _compared(
    here: dict[str, Any], there: dict[str, Any], column: int, step: float
) -> Iterator[dict[str, Any]]:
    """The mean of the gradients at both ends makes one difference as exact as a central one."""
    for name, gradient in here[GRADIENTS].items() if there else ():
        near = np.ravel(gradient[..., column])
        far = np.ravel(there.get(GRADIENTS, {}).get(name, gradient)[..., column])
        measured = np.ravel(np.subtract(there[name], here[name])) / step
        if (known := np.isfinite(near + far + measured)).any():
            rounding = 1e-12 * abs(np.ravel(here[name]) / step)
            allowed = _TOLERANCE * abs(measured[known]).max() + abs(far - near) + rounding
            excess = np.where(known, abs((near + far) / 2 - measured) - allowed, -np.inf)
            worst = excess.argmax()
            figures = {"given": float(near[worst]), "measured": float(measured[worst])}
            yield {"output": name, **figures, "agrees": bool(excess[worst] <= 0)}
