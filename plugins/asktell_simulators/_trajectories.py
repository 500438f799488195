"""What all simulators of time share: controls, the final time and failures."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from asktell_simulators._options import offer, param, table

SHAPES = ("constant", "linear")


class Failed(Exception):
    """Why a simulation gave no result."""


def as_controls(controls: Any) -> dict[str, str]:
    shapes = table(controls, "controls")
    for name, shape in shapes.items():
        if shape not in SHAPES:
            raise ValueError(f"Control {name!r} cannot be {shape!r}. {offer(shape, SHAPES)}")
    return shapes


def stages_of(controls: Mapping[str, str], params: Mapping[str, Any]) -> int:
    """N values make N constant stages, or N - 1 linear ones."""
    counts = {
        name: np.size(param(params, name, "controls")) - (shape == "linear")
        for name, shape in controls.items()
    }
    stages = set(counts.values()) or {1}
    if len(stages) > 1 or 0 in stages:
        raise ValueError(
            f"The controls need the same number of stages, at least 1, but have {counts}. "
            "For N stages give a constant control size=N, and a linear one size=N + 1."
        )
    return int(stages.pop())


def end_of(final_time: float | str, params: Mapping[str, Any]) -> float:
    if not isinstance(final_time, str):
        return float(final_time)
    end = param(params, final_time, "final_time")
    if not isinstance(end, Real) or end < 0:
        raise ValueError(f"The final time {final_time!r} must be one number from 0, not {end!r}.")
    return float(end)


def reaches(time: float, goal: float) -> bool:
    """Allows for a time that was printed with six digits."""
    return time >= goal - 5e-6 * abs(goal)


def check_reached(time: float, final_time: float) -> None:
    if not reaches(time, final_time):
        raise Failed(f"stopped before the final time\nIt reached {time:g} of {final_time:g}.")


def check_numbers(outputs: Mapping[str, Any]) -> None:
    for name, value in outputs.items():
        if not np.isfinite(value).all():
            raise Failed(f"{name} is not finite")
