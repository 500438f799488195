"""A DAE's outputs. The times that a rule names are integrated to, and not interpolated."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators._summaries import Summary, snapped


@attrs.frozen(eq=False)
class Stages:
    """One trial's stages, any of which can be integrated again up to a time within it.

    Attributes:
        integrate: From the states and a stage's column to the next states and each output's path.
        states: A column for each stage, with the states at its start.
        columns: A column for each stage: its start time, its length, and the variables' values.
        controls: The row of each control's value at the start. That at the end is in the next.
        grid: The samples of a stage, as shares of it.
    """

    integrate: Callable[..., list[at.Array]]
    states: at.Array
    columns: at.Array
    controls: list[int]
    grid: at.Array

    def values_at(self, time: float) -> list[at.Array]:
        """What each output looks at."""
        stage = int(np.searchsorted(self.columns[0], time, "right")) - 1
        column = self.columns[:, stage].copy()
        share = (time - column[0]) / column[1]
        column[1] *= share
        for row in self.controls:
            column[row + 1] = column[row] + share * (column[row + 1] - column[row])
        return [path[:, -1] for path in self.integrate(self.states[:, stage], column)[1:]]


def sample_times(grid: at.Array, stages: int, length: float) -> at.Array:
    # In this form, the end of one stage and the start of the next are the same number.
    times: at.Array = (np.arange(stages)[:, None] + grid).ravel() * length
    return times


def outputs_of(
    summaries: Mapping[str, Summary], paths: list[at.Array], stages: Stages
) -> dict[str, Any]:
    """The path of a rule that integrates is that of the integral so far."""
    outputs: dict[str, Any] = {}
    at_time: dict[float, list[at.Array]] = {}
    for index, (name, summary) in enumerate(summaries.items()):
        values = paths[index].T
        if summary.kind in ("last", "integral") and not summary.times:  # The usual case, quickly.
            outputs[name] = values[-1].item() if values[-1].size == 1 else values[-1]
            continue
        times = sample_times(stages.grid, stages.columns.shape[1], stages.columns[1, 0])
        times = snapped(times, summary.times)
        for time in summary.times if summary.kind not in ("sum", "all") else []:
            if times[0] < time < times[-1] and time not in times:
                at_time[time] = at_time.get(time) or stages.values_at(time)
                row = np.searchsorted(times, time)
                times = np.insert(times, row, time)
                values = np.insert(values, row, at_time[time][index], axis=0)
        outputs[name] = (_integral if summary.integrates else Summary.of)(summary, times, values)
    return outputs


def _integral(summary: Summary, times: at.Array, so_far: at.Array) -> Any:
    def up_to(time: float) -> Any:
        return Summary("value", summary.quantity, when=(time,)).of(times, so_far)

    start, stop = max(summary.start, 0), summary.stop if summary.stop < np.inf else times[-1]
    integral = up_to(stop) - up_to(start) if start else up_to(stop)
    if summary.kind == "integral":
        return integral
    return integral / (stop - start) if stop > start else integral * np.nan
