"""What all simulators of time share: controls go in, and summaries of trajectories come out."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators._options import offer, param, table

SUMMARIES = ("last", "least", "greatest", "integral", "all")
SHAPES = ("constant", "linear")


class Failed(Exception):
    """Why a simulation gave no result."""


@attrs.frozen
class Summary:
    """An output made from the trajectory of one quantity, as in `{"greatest": "T"}`."""

    kind: str
    quantity: Any

    def of(self, times: at.Array, values: at.Array) -> Any:
        """`values` has a row for each time. An integral is taken by the trapezoidal rule."""
        match self.kind:
            case "last":
                summary = values[-1]
            case "least":
                summary = values.min(axis=0)
            case "greatest":
                summary = values.max(axis=0)
            case "integral":
                with np.errstate(invalid="ignore", over="ignore"):
                    summary = np.diff(times) @ (values[1:] + values[:-1]) / 2
            case _:
                return values.ravel()
        return summary.item() if summary.size == 1 else summary


def as_summaries(outputs: Any) -> dict[str, Summary]:
    """A list of names stands for their last values."""
    if isinstance(outputs, list | tuple):
        outputs = {name: {"last": name} for name in outputs}
    summaries = {}
    for name, rule in table(outputs, "outputs").items():
        if isinstance(rule, Summary):  # As from attrs.evolve.
            rule = {rule.kind: rule.quantity}
        if not isinstance(rule, Mapping) or len(rule) != 1:
            raise ValueError(f"Output {name!r} needs one rule, as in {{'last': 'T'}}: {rule!r}.")
        [(kind, quantity)] = rule.items()
        if kind not in SUMMARIES:
            raise ValueError(f"Output {name!r} has no rule {kind!r}. {offer(kind, SUMMARIES)}")
        summaries[name] = Summary(kind, quantity)
    if not summaries:
        raise ValueError("outputs is empty. Name at least one.")
    return summaries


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


def check_reached(time: float, final_time: float) -> None:
    """Allows for a time that was printed with six digits."""
    if not time >= final_time - 5e-6 * abs(final_time):
        raise Failed(f"stopped before the final time\nIt reached {time:g} of {final_time:g}.")


def check_numbers(outputs: Mapping[str, Any]) -> None:
    for name, value in outputs.items():
        if not np.isfinite(value).all():
            raise Failed(f"{name} is not finite")
