"""A search for a front on local models of the simulator."""

from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

import asktell as at
from asktell_pareto._front import Front

if TYPE_CHECKING:
    from asktell_pareto._region import Models

_AT_AN_END = 0.2  # The share of the searches that begin at an end of the front.
_GAP_DRAWS = 4
_EVALUATIONS_A_POINT, _MOST_POINTS = 150, 10  # A model gives more points as the run grows long.
_LEAST_SAMPLE, _SAMPLE_A_VARIABLE, _MOST_SAMPLE = 30, 8, 160


@attrs.define
class FillGaps(at.Operator):
    """Evaluates the points that local models expect to push a front out, or to fill its gaps.

    It picks a design at an end of the front or beside a wide gap, and fits kriging models to the
    evaluations about it, whoever proposed them. Their extent is drawn anew each time, from the
    nearest few to all, and bounds the step. Each call evaluates at least one point for each free
    worker, or first fills up a Latin hypercube.
    """

    fills_workers: ClassVar[bool] = True
    costly = True
    _front: Front = attrs.field(init=False, eq=False, repr=False)
    _models: "Models" = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        from asktell_pareto._region import Models  # SciPy is slow to import.

        self._front, self._models = Front(run), Models(run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        front, workers, waiting = self._front, run.idle or run.workers, run.pending
        front.update(run)
        missing = _opening(run) - len(front.seen) - len(waiting)
        if missing > 0 or np.count_nonzero(~front.seen.failed) < 2:
            size = max(missing, 1)
            design = at.part("latin-hypercube", size=size + -size % workers)
            return run.merge(members, (yield from run.apply(design, members[:0])))
        each = min(1 + len(front.seen) // _EVALUATIONS_A_POINT, _MOST_POINTS)
        count = workers if run.idle else each + -each % workers
        x = waiting[:0]
        while len(x) < count:
            x = np.vstack([x, self._propose(min(each, count - len(x)), np.r_[waiting, x], run)])
        return run.merge(members, (yield from run.evaluate(x)))

    def _propose(self, count: int, waiting: at.Array, run: at.Run) -> at.Array:
        from asktell_pareto._region import Region

        front, rng = self._front, run.rng
        if rng.random() < _AT_AN_END:
            centre = front.end(int(rng.integers(front.points.shape[1])))
        else:
            centre = front.nearest(front.widest_gap(rng, _GAP_DRAWS))
        rows = self._about(centre, run)
        early = np.flatnonzero(~front.seen.failed)[: _opening(run)]
        self._models.fit(front.seen[rows], front.seen[early])
        region = Region(self._models, front, np.r_[front.seen.x[rows], waiting], run)
        if len(waiting):
            region.expect(waiting)
        starts = rows[np.isin(rows, front.rows)]
        return region.best(front.seen.x[starts if len(starts) > 2 else rows[:3]], count)

    def _about(self, centre: int, run: at.Run) -> at.Indices:
        """The rows to fit to: the centre, its nearest, and ever fewer out to a random distance."""
        u = self._models.coordinates(self._front.seen.x)
        squares = ((u - u[centre]) ** 2).sum(axis=1)
        squares[centre] = -1
        order = np.argsort(squares, kind="stable")
        size = min(max(_SAMPLE_A_VARIABLE * run.space.dimension, _LEAST_SAMPLE), _MOST_SAMPLE)
        if len(order) <= size:
            return order
        last = size * (len(order) / size) ** min(1.25 * run.rng.random(), 1)
        shares = np.linspace(0, 1, size)
        rows: at.Indices = order[np.arange(size) + ((last - size) * shares**3).astype(int)]
        return rows


def _opening(run: at.Run) -> int:
    """How many points are spread over the box before any model is fitted."""
    return 2 + min(2 * run.space.dimension, run.budget // 4)
