"""The derivatives of a DAE's outputs, by CasADi's sensitivities."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import asktell as at
from asktell_simulators._dae_model import Compiled, is_symbol
from asktell_simulators._dae_outputs import sample_times
from asktell_simulators._equations import ca
from asktell_simulators._summaries import Summary, snapped

if TYPE_CHECKING:
    from asktell_simulators.dae import DAE


def differentiated(model: "DAE", compiled: Compiled) -> tuple[list[str], Any]:
    """Names of outputs, and a function from what `compiled.whole` takes to their Jacobians.

    A rule that names a time has none if the final time is a variable, and `all` has none.
    """
    numbers = ca.MX.sym("numbers", compiled.whole.numel_in())
    states, columns, *paths = compiled.whole.call([numbers])
    stages, outputs = columns.size2(), {}
    end = None if isinstance(model.final_time, str) else model.final_time
    for index, (name, rule) in enumerate(model.outputs.items()):
        if rule.kind == "all" or (rule.times and end is None):
            continue
        length = (end or 1) / stages
        times = snapped(sample_times(compiled.grid, stages, length), rule.times)
        path = paths[index]
        for time in rule.times if rule.kind != "sum" else []:
            if times[0] < time < times[-1] and time not in times:
                row, stage = int(np.searchsorted(times, time)), int(time // length)
                column = _cut_short(columns[:, stage], time / length - stage, compiled.controls)
                value = compiled.stage.call([states[:, stage], column])[1 + index][:, -1]
                times = np.insert(times, row, time)
                path = ca.horzcat(path[:, :row], value, path[:, row:])
        outputs[name] = _summary(rule, times, path, end or columns[1, 0] * stages)
    jacobian = ca.jacobian(ca.vertcat(*outputs.values()), numbers)
    ends = np.cumsum([0, *(each.numel() for each in outputs.values())]).tolist()
    return list(outputs), ca.Function("gradients", [numbers], ca.vertsplit(jacobian, ends))


def by_column(model: "DAE", params: Mapping[str, Any], jacobian: at.Array, width: int) -> at.Array:
    """With a last axis like `trial.x`, which is the first `width` numbers of the params."""
    pieces, first = [], 0
    for name, value in params.items():
        size = np.size(value) if isinstance(value, np.ndarray) else 1
        taken = np.size(value) * is_symbol(model, name, value)
        lacking = np.full((len(jacobian), size), np.nan)
        pieces.append(jacobian[:, first : first + size] if taken == size else lacking)
        first += taken
    rows = np.hstack(pieces)[:, :width]
    return rows[0] if len(rows) == 1 else rows


def _cut_short(column: Any, share: float, controls: list[int]) -> Any:
    rows = ca.vertsplit(column)
    rows[1] *= share
    for row in controls:
        rows[row + 1] = rows[row] + share * (rows[row + 1] - rows[row])
    return ca.vertcat(*rows)


def _summary(rule: Summary, times: at.Array, path: Any, end: Any) -> Any:
    """As `Summary.of`, for a symbolic path with a column for each time."""

    def after(time: float) -> int:  # The later side of a jump.
        return int(np.searchsorted(times, time, "right")) - 1

    first = max(after(rule.start), 0)
    last = min(int(np.searchsorted(times, rule.stop)), len(times) - 1)
    match rule.kind:
        case "value":
            return ca.vec(path[:, [after(time) for time in rule.when]])
        case "last":
            return path[:, last]
        case "sum":
            inside = (times >= rule.start) & (times <= rule.stop)
            later_side = np.append(times[1:] != times[:-1], True)
            return ca.sum2(path[:, np.flatnonzero(inside & later_side).tolist()])
        case "least" | "greatest":
            extreme = ca.mmin if rule.kind == "least" else ca.mmax
            return ca.vertcat(*map(extreme, ca.vertsplit(path[:, first : last + 1])))
    start = max(rule.start, 0)
    integral = path[:, last] - (path[:, first] if start else 0)
    duration = (rule.stop if rule.stop < np.inf else end) - start
    return integral if rule.kind == "integral" else integral / duration
