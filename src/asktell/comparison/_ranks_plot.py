"""The critical-difference diagram (Demšar 2006)."""

import math
from typing import TYPE_CHECKING

from asktell.comparison._plots import new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def critical_difference(ranks: dict[str, float], least: float) -> "Figure":
    """`ranks` are in order, the best first. `least` is the difference that is significant."""
    count, half = len(ranks), math.ceil(len(ranks) / 2)
    bars = undecided(list(ranks.values()), least)
    depth = 0.4 * (len(bars) + 1)
    figure = new_figure(5, 1.2 + 0.3 * (depth + half))
    axes = figure.add_subplot()
    for place, (name, rank) in enumerate(ranks.items()):
        left = place < half
        edge, level = (0.9, place) if left else (count + 0.1, count - 1 - place)
        axes.plot([rank, rank, edge], [0, depth + level, depth + level], "k", lw=0.8, clip_on=False)
        side = "right" if left else "left"
        axes.text(edge, depth + level, f" {plain_text(name)} ({rank:.2f}) ", ha=side, va="center")
    for row, ends in enumerate(bars, 1):
        axes.plot(ends, [0.4 * row] * 2, "k", lw=3.5, solid_capstyle="round", clip_on=False)
    axes.set(xlim=(1, count), ylim=(depth + half, 0), xticks=range(1, count + 1), yticks=[])
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.set_title(f"mean rank, with a critical difference of {least:.2f}", fontsize="medium")
    return figure


def undecided(ranks: list[float], least: float) -> list[tuple[float, float]]:
    """The widest groups of sorted ranks in which no two differ significantly."""
    groups: list[tuple[float, float]] = []
    for place, low in enumerate(ranks):
        near = [rank for rank in ranks[place:] if rank - low < least]
        if len(near) > 1 and (not groups or near[-1] > groups[-1][1]):
            groups.append((low, near[-1]))
    return groups
