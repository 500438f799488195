"""The front of all evaluations so far, and where its gaps are."""

from collections.abc import Iterable
from typing import NamedTuple

import moocore
import numpy as np

import asktell as at

_MEMORY = 3000  # The most evaluations that are kept beside the front.
_LARGEST_FRONT = 1500
_HUGE = 1e100
# Where one objective gains less than this for each unit that another loses, the front is taken to
# have ended. Such tails would otherwise set the scale (alpha-dominance, Ikeda and others 2001).
_LEAST_TRADE = 1e-3


def costs_of(members: at.Population) -> at.Array:
    """The objectives, or the one number that a view has made of them, in a range fit for sums."""
    return (members.f[:, None] if members.has_f else members.objectives).clip(-_HUGE, _HUGE)


def nondominated(costs: at.Array) -> at.Mask:
    """The rows that no other beats. Of equals, only one counts."""
    if len(costs) < 2 or costs.shape[1] < 2:
        return np.asarray(np.arange(len(costs)) == (costs[:, 0].argmin() if len(costs) else 0))
    return np.asarray(moocore.is_nondominated(costs), dtype=bool)


class Gap(NamedTuple):
    """A place without members, measured across the diagonal along which a search approaches.

    Attributes:
        width: The distance from its `middle` to the nearest member.
        x: A first guess at a design there.
    """

    middle: at.Array
    width: float
    x: at.Array


class Front:
    """Follows a run's evaluations, whoever proposed them. Reading costs what is new.

    Attributes:
        seen: The evaluations, or in a long run the front and the latest.
        rows: The rows of `seen` on the front. While none is feasible, the least infeasible.
        points: Their scaled objectives.
    """

    def __init__(self, run: at.Run) -> None:
        self.seen = run.population[:0]
        self.rows: at.Indices = np.empty(0, dtype=np.intp)
        self.points = costs_of(self.seen)
        self._read = 0

    def update(self, run: at.Run) -> None:
        if not len(new := run.evaluated(self._read)):
            return
        self._read += len(new)
        rows = np.r_[self.rows, len(self.seen) + np.flatnonzero(~new.failed)]
        self.seen += new
        if not len(rows):
            return
        violation, costs = self.seen.violation[rows], costs_of(self.seen)
        rows = rows[violation == violation.min()]
        self.rows = rows[nondominated(costs[rows])]
        self._set_scale(costs[self.rows], costs[~self.seen.failed])
        if len(self.rows) > _LARGEST_FRONT:
            standing = self.seen[self.rows].standing
            self.rows = np.sort(self.rows[np.argsort(standing)[: _LARGEST_FRONT * 3 // 4]])
        self.points = self.scaled(costs[self.rows])
        if len(self.seen) > _MEMORY + 2 * _LARGEST_FRONT:
            kept = np.union1d(self.rows, np.arange(len(self.seen) - _MEMORY, len(self.seen)))
            self.seen, self.rows = self.seen[kept], kept.searchsorted(self.rows)

    def scaled(self, costs: at.Array) -> at.Array:
        """Objectives in units in which the front runs from about 0 to 1."""
        return _tilted((costs - self._ideal) / self._ranges)

    def widest_gap(self, rng: np.random.Generator, draws: int, tried: Iterable[Gap] = ()) -> Gap:
        """Of so many points between members, the one furthest from all and from those `tried`."""
        across = _across(self.points)
        pairs = rng.integers(len(across), size=(2, draws))
        shares = rng.random((draws, 1))
        between = shares * across[pairs[0]] + (1 - shares) * across[pairs[1]]
        taken = np.vstack([across, *(gap.middle for gap in tried)])
        squares = (taken**2).sum(axis=1) - 2 * between @ taken.T
        room = squares.min(axis=1) + (between**2).sum(axis=1)
        best = room.argmax()
        one, other = self.seen.x[self.rows[pairs[:, best]]]
        x = shares[best] * one + (1 - shares[best]) * other
        return Gap(between[best], float(np.sqrt(max(room[best], 0))), x)

    def nearest(self, gap: Gap) -> int:
        """The row of `seen` that is on the front, and next to this gap."""
        return int(self.rows[((_across(self.points) - gap.middle) ** 2).sum(axis=1).argmin()])

    def end(self, objective: int) -> int:
        """The row of `seen` that is best in one objective."""
        return int(self.rows[self.points[:, objective].argmin()])

    def _set_scale(self, front: at.Array, everything: at.Array) -> None:
        self._ideal = front.min(axis=0)
        usual = abs(everything[-200:] - self._ideal)
        usual = np.sort(usual, axis=0)[len(usual) // 2]
        self._ranges = np.where(usual > 0, usual, 1)
        for _ in range(2):
            ranges = np.ptp(front[nondominated(self.scaled(front))], axis=0)
            self._ranges = np.where(ranges > 1e-9 * self._ranges, ranges, self._ranges)


def _tilted(shares: at.Array) -> at.Array:
    tilted: at.Array = shares + _LEAST_TRADE * shares.sum(axis=1, keepdims=True)
    return tilted


def _across(points: at.Array) -> at.Array:
    across: at.Array = points - points.mean(axis=1, keepdims=True)
    return across
