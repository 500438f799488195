"""Convergence curves and profiles. They leave pyplot alone, so they need no display."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from asktell import Array
from asktell.comparison._record import Record
from asktell.comparison._statistics import expected

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Grid: TypeAlias = dict[str, dict[str, list[Record]]]  # Runs by problem, then by algorithm.

_DASHES = ("-", "--", "-.", ":")
_LEAST_GAP = 1e-12


def convergence(grid: Grid) -> "Figure":
    columns = math.ceil(math.sqrt(len(grid)))
    rows = math.ceil(len(grid) / columns)
    figure = new_figure(max(3.4 * columns, 6), max(2.6 * rows, 4))
    for place, (problem, row) in enumerate(grid.items(), 1):
        _draw_convergence(figure.add_subplot(rows, columns, place), problem, list(row.values()))
    figure.supxlabel("evaluations", fontsize="medium")
    return _with_legend(figure, _algorithms(grid))


def data_profile(grid: Grid) -> "Figure":
    costs = {
        algorithm: [
            run.evaluations / (run.dimension + 1) if run.solved else math.inf
            for row in grid.values()
            for run in row[algorithm]
        ]
        for algorithm in _algorithms(grid)
    }
    runs = (run for row in grid.values() for runs in row.values() for run in runs)
    end = max(run.budget / (run.dimension + 1) for run in runs)
    return _profile(costs, end, "evaluations / (variables + 1)", "share of runs solved")


def performance_profile(grid: Grid) -> "Figure":
    erts = np.array([[expected(runs) for runs in row.values()] for row in grid.values()])
    least = erts.min(axis=1, keepdims=True)
    ratios = erts / np.where(np.isfinite(least), least, 1)
    end = 2 * ratios[np.isfinite(ratios)].max(initial=5)
    costs = dict(zip(_algorithms(grid), ratios.T.tolist(), strict=True))
    return _profile(costs, end, "ERT / least ERT on the problem", "share of problems")


def _draw_convergence(axes: "Axes", problem: str, groups: list[list[Record]]) -> None:
    first = groups[0][0]
    last = max(2, *(run.spent for runs in groups for run in runs))
    counts = np.unique(np.geomspace(1, last, 200).round())
    floor = _LEAST_GAP
    if first.known is not None and first.target is not None:
        gap = max(abs(first.target - first.known), _LEAST_GAP)
        axes.axhline(gap, color="0.6", linewidth=0.8)
        axes.set_yscale("log")
        if all(run.spent == run.evaluations for runs in groups for run in runs):
            floor = gap  # The runs were stopped there.
    for index, runs in enumerate(groups):
        curves = np.array([_curve(run, counts) for run in runs])
        # Interpolation would blend in the infinity of a run that has no feasible point yet.
        bands = np.quantile(curves, [0.25, 0.5, 0.75], axis=0, method="nearest")
        bands = first.sign * bands if first.known is None else np.maximum(bands, floor)
        end = np.searchsorted(counts, max(run.spent for run in runs))
        low, median, high = np.where(np.isfinite(bands) & (counts <= counts[end]), bands, np.nan)
        # The dot at its end shows even a curve that is feasible only at the last moment.
        style: dict[str, Any] = _style(index) | {"marker": ".", "markevery": [end]}
        axes.plot(counts, median, drawstyle="steps-post", **style)
        axes.fill_between(counts, low, high, step="post", color=f"C{index}", alpha=0.15, lw=0)
    label = "objective" if first.known is None else "gap to the best known"
    if first.front is not None:
        label = "share of the hypervolume" + " lacking" * (first.known is not None)
    axes.set(xscale="log", xlim=(1, 1.2 * last), title=plain_text(problem), ylabel=label)
    if all(run.objective is None for runs in groups for run in runs):
        axes.text(0.5, 0.3, "no feasible point", ha="center", transform=axes.transAxes)


def _curve(run: Record, counts: Array) -> Array:
    """The best so far after each count, less being better; infinite before any is feasible."""
    numbers, objectives = np.reshape(run.trace, (-1, 2)).T
    values = np.append(np.inf, run.sign * (objectives - (run.known or 0.0)))
    curve: Array = values[np.searchsorted(numbers, counts, side="right")]
    return curve


def _profile(costs: dict[str, list[float]], end: float, across: str, up: str) -> "Figure":
    figure = new_figure(6, 4)
    axes = figure.add_subplot()
    start = min(1, end / 2, *(min(each) for each in costs.values()))
    for index, each in enumerate(costs.values()):
        steps = np.sort([start, *filter(math.isfinite, each), end])
        shares = np.searchsorted(np.sort(each), steps, side="right") / len(each)
        axes.plot(steps, shares, drawstyle="steps-post", **_style(index))
    axes.set(xscale="log", xlim=(start, end), ylim=(-0.02, 1.02), xlabel=across, ylabel=up)
    axes.grid(alpha=0.3)
    return _with_legend(figure, list(costs))


def new_figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Run: pip install 'asktell[plots]'") from error
    return Figure((width + 2, height), layout="constrained")


def _with_legend(figure: "Figure", labels: Sequence[str]) -> "Figure":
    from matplotlib.lines import Line2D

    lines = [Line2D([], [], **_style(index)) for index in range(len(labels))]
    figure.legend(lines, map(plain_text, labels), loc="outside right upper", frameon=False)
    return figure


def _algorithms(grid: Grid) -> list[str]:
    return list(next(iter(grid.values())))


def _style(index: int) -> dict[str, Any]:
    return {"color": f"C{index}", "linestyle": _DASHES[index % len(_DASHES)]}


def plain_text(text: str) -> str:
    return text.replace("$", r"\$")  # Or matplotlib would read it as mathematics.
