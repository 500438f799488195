"""A global search along one variable at a time."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import fittest

_REFINEMENTS = 4


@attrs.define
class CoordinateScan(at.Operator):
    """Scans the whole range of each variable in turn, through the fittest member.

    It samples a randomly shifted grid, and closes in on the deepest dips by parabolas. That solves
    a separable problem in one or two calls, however many basins it has.

    Args:
        points: The size of the grid. It doubles after a call with no gain, up to eightfold.
        dips: How many of the local minima on the grid are refined.
    """

    reads_f = True
    points: int = attrs.field(default=16, validator=at.validators.count(2))
    dips: int = attrs.field(default=3, validator=at.validators.count(0))
    suits_slots = ("vary", "improve")
    _fruitless: int = attrs.field(default=0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        start = best = fittest(members, run)
        points = self.points * 2 ** (self._fruitless % 4)
        for column in run.rng.permutation(run.space.dimension):
            best = fittest(best + run.best, run)
            best = yield from self._scan(best, int(column), points, run)
        self._fruitless += not run.better(best, start)[0]
        return run.merge(members, best)

    def _scan(
        self, base: at.Population, column: int, points: int, run: at.Run
    ) -> at.Search[at.Population]:
        lower, span = run.lower[column], run.upper[column] - run.lower[column]
        line = base
        if run.space.integer[column] and span <= points:
            values = lower + 0.5 + np.arange(span)
        else:
            values = lower + span * (np.arange(points) + run.rng.random()) / points
        for _ in range(1 + _REFINEMENTS * (not run.space.unordered[column])):
            x = base.x.repeat(len(values), axis=0)
            x[:, column] = values
            line += yield from run.evaluate(run.space.round(x))
            places, rows = np.unique(run.space.round(line.x)[:, column], return_index=True)
            if not len(values := self._vertices(places, line[rows], run)):
                break
        return fittest(line, run)

    def _vertices(self, t: at.Array, line: at.Population, run: at.Run) -> at.Array:
        """The lowest points of the parabolas through the dips that may go below the best."""
        order = run.fitness(line)
        dips = np.flatnonzero((order[1:-1] < order[:-2]) & (order[1:-1] <= order[2:])) + 1
        f = np.where(abs(line.f) < 1e100, line.f, np.nan)
        # Under constraints, the handler's dips need not be those of the objective.
        dips = dips[(f[dips] < f[dips - 1]) & (f[dips] <= f[dips + 1])]
        left, right = t[dips] - t[dips - 1], t[dips + 1] - t[dips]
        fall, rise = (f[dips] - f[dips - 1]) / left, (f[dips + 1] - f[dips]) / right
        bend = np.maximum((rise - fall) / (left + right), 1e-300)
        shift = -(fall + bend * left) / (2 * bend)
        # A coarse parabola understates a dip, the more so the wider it is.
        doubt = bend * (shift**2 + left * right / 2)
        least = f[order.argmin()]
        hopeful = (f[dips] - doubt < least) & (abs(shift) > 1e-4 * (t[-1] - t[0]))
        chosen = np.argsort((f[dips] - doubt)[hopeful], kind="stable")[: self.dips]
        vertices: at.Array = (t[dips] + shift)[hopeful][chosen]
        return vertices
