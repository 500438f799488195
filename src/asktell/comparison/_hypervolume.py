"""The score of a search for a front: its share of the true front's hypervolume."""

from collections.abc import Iterable

import attrs
import numpy as np

from asktell import Array, Mask
from asktell.comparison._record import Record

_REFERENCE = 1.1  # The true front's best in each objective is at 0, and its worst at 1.


class Yardstick:
    """Measures rows of objectives, all to be minimized, against a true front."""

    def __init__(self, front: Array) -> None:
        self._ideal, ranges = front.min(axis=0), np.ptp(front, axis=0)
        self._ranges = np.where(ranges > 0, ranges, 1)
        self._whole = 1.0
        self._whole = self.share(front)

    def share(self, costs: Array) -> float:
        import moocore

        scaled = (costs - self._ideal) / self._ranges
        return float(moocore.hypervolume(scaled, ref=_REFERENCE)) / self._whole


class RunningFront:
    """The front of a run so far, and its share if the true front is known."""

    def __init__(self, objectives: int, truth: Array | None) -> None:
        self.costs = np.empty((0, objectives))
        self._yardstick = None if truth is None else Yardstick(truth)
        self._share = 0.0

    def add(self, costs: Array, feasible: Mask) -> Array:
        """Takes rows in turn, and gives the share after each."""
        shares = np.full(len(costs), self._share)
        for row in np.flatnonzero(feasible):
            if not (self.costs <= costs[row]).all(axis=1).any():
                kept = self.costs[(self.costs < costs[row]).any(axis=1)]
                self.costs = np.vstack([kept, costs[row]])
                if self._yardstick:
                    shares[row:] = self._share = self._yardstick.share(self.costs)
        return shares


def against_all(runs: Iterable[Record]) -> list[Record]:
    """Scores the runs on a problem with no known front by the front that they make together."""
    runs = list(runs)
    fronts: dict[str, list[list[float]]] = {}
    for run in runs:
        if run.front and run.known is None:
            fronts.setdefault(run.problem, []).extend(run.front)
    if not fronts:
        return runs
    import moocore

    united = {name: moocore.filter_dominated(np.array(rows)) for name, rows in fronts.items()}
    sticks = {name: Yardstick(front) for name, front in united.items()}
    for index, run in enumerate(runs):
        if run.front and run.known is None:
            share = sticks[run.problem].share(np.array(run.front))
            runs[index] = attrs.evolve(run, objective=share, trace=[[run.spent, share]])
    return runs
