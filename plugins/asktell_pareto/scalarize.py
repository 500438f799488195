"""A search for a front by a row of problems with one objective."""

import copy
from collections.abc import Callable

import attrs
import numpy as np

import asktell as at
from asktell_pareto._front import Front, Gap, costs_of

_GAP_DRAWS = 200
_NO_GAP = 1e-6
_ROUNDING = 0.1  # Of the corner of the Chebyshev function, as a share of the gap's width.


@attrs.define
class Scalarize(at.Wrapper):
    """Has any operator or nested algorithm solve one problem with a single objective in each call.

    The first calls seek the ends of the front, one for each objective. Each later one aims at the
    widest gap that has not been tried, by a Chebyshev function whose corner is rounded, so that it
    is smooth and yet reaches a concave front. The operator is a fresh copy each time, and gets the
    evaluations that are best for its problem, whoever proposed them.

    Args:
        operator: An operator, its name, or an algorithm that has a stop.
    """

    operator: at.Operator = attrs.field(converter=at.as_operator)
    _front: Front = attrs.field(init=False, eq=False, repr=False)
    _ends: int = attrs.field(default=0, init=False)
    _tried: list[Gap] = attrs.field(factory=list, init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        at.View(run, lambda members: costs_of(members)[:, 0]).prepared(self.operator)
        self._front = Front(run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        """Its copies do not outlive a call."""

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        self._front.update(run)
        function, guesses = self._next_problem(run)
        view = at.View(run, function)
        # A design between two others helps where the front is level at both, as at its ends.
        seen = (self._front.seen or members) + (yield from run.evaluate(guesses))
        starts = seen[np.argsort(view.fitness(view.show(seen)), kind="stable")[: len(members) or 1]]
        return run.merge(members, (yield from view.search(self.operator, starts)))

    def _next_problem(self, run: at.Run) -> tuple[Callable[[at.Population], at.Array], at.Array]:
        """The function to minimize, and any designs that are worth trying first."""
        front = copy.copy(self._front)  # Its scale must stand while the problem is solved.
        count, none = front.points.shape[1], front.seen.x[:0]
        if count == 1 or not len(front.rows):
            return lambda members: costs_of(members).sum(axis=1), none
        gap = front.widest_gap(run.rng, _GAP_DRAWS, self._tried)
        if self._ends < count or gap.width < _NO_GAP:
            end, self._ends = self._ends % count, self._ends + 1
            return lambda members: front.scaled(costs_of(members))[:, end], none
        self._tried.append(gap)
        corner = _ROUNDING * gap.width

        def chebyshev(members: at.Population) -> at.Array:
            excess = (front.scaled(costs_of(members)) - gap.middle) / corner
            rounded: at.Array = corner * np.logaddexp.reduce(excess, axis=1)
            return rounded

        return chebyshev, gap.x[None]
