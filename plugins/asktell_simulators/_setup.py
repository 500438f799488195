"""What is known of a simulator before any trial: its options, and whether it fits a problem."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators._options import offer
from asktell_simulators._trajectories import reaches

_MOST_INTEGERS = 50
_IRRATIONAL = 0.5**0.5


def possible_values(problem: at.Problem) -> dict[str, list[Any]]:
    """Values that stand for all that each of a trial's params may be."""
    values = {variable.name: values_of(variable) for variable in problem.variables}
    for key in next(iter(problem.scenarios.values()), ()):
        values[key] = [each[key] for each in problem.scenarios.values()]
    return values


def probes(problem: at.Problem) -> Iterator[dict[str, Any]]:
    """Params with all variables at their lowest, and then each in turn at its other values."""
    values = possible_values(problem)
    lowest = {name: each[0] for name, each in values.items()}
    yield lowest
    for name, each in values.items():
        yield from (lowest | {name: value} for value in each[1:])


def check_outputs(problem: at.Problem, outputs: Collection[str]) -> None:
    """Refuses a problem that needs an output which the simulator never gives."""
    senses = problem.minimize, problem.maximize
    goals = [goal for each in senses for goal in (each if isinstance(each, tuple) else [each])]
    needed = [getattr(goal, "name", goal) for goal in goals]
    if isinstance(problem.minimize, at.Measurements):
        needed = list(problem.minimize.outputs)
    for name in *needed, *(each.name for each in problem.constraints if not each.when):
        if isinstance(name, str) and name not in outputs:
            raise ValueError(
                f"The problem needs {name!r}, which is not among the simulator's outputs. "
                + offer(name, outputs)
            )


def check_span(problem: at.Problem, start: float, end: float) -> None:
    """Refuses measurements that were taken outside the simulation."""
    if isinstance(problem.minimize, at.Measurements) and problem.minimize.time:
        times = np.concatenate(list(problem.minimize.times.values()))
        if times.min() < start or not reaches(end, times.max()):
            raise ValueError(
                f"The measurements run from the time {times.min():g} to {times.max():g}, but the "
                f"simulation from {start:g} to {end:g}. Change final_time, or the times' unit."
            )


def options_of(simulator: Any, but: Collection[str] = ()) -> dict[str, Any]:
    """The options that make a simulator's version. The order within a table decides nothing."""
    names = (each.name for each in attrs.fields(type(simulator)) if each.init)
    options = {name: getattr(simulator, name) for name in names if name not in but}
    return {
        name: sorted(value.items()) if isinstance(value, Mapping) else value
        for name, value in options.items()
    }


def values_of(variable: Any) -> list[Any]:
    """Its choices, or its bounds and what lies between them."""
    if not isinstance(variable, at.Real | at.Integer):
        return list(variable.choices)
    kind = int if isinstance(variable, at.Integer) else float
    lower, upper = (
        np.full(variable.size or (), bound, kind) for bound in (variable.lower, variable.upper)
    )
    if getattr(variable, "step", None):
        alone = at.Problem([attrs.evolve(variable, name="x", when={})], minimize="f")
        first = alone.space.lower + 0.5 + np.arange(_MOST_INTEGERS)[:, None]
        points = alone.space.decode(np.vstack([first[0], alone.space.upper, first[1:]]))
        return [alone.params(point)["x"] for point in points]
    if kind is int:
        count = min(int((upper - lower).max()), _MOST_INTEGERS)
        between = [np.minimum(lower + step, upper) for step in range(1, count)]
    else:
        between = [lower + _IRRATIONAL * (upper - lower)]
    return [each if variable.size else each.item() for each in (lower, upper, *between)]
