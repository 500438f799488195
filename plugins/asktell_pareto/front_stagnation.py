"""Stopping when the front no longer moves."""

import attrs
import numpy as np

import asktell as at
from asktell_pareto._front import Front, costs_of


@attrs.define
class FrontStagnation(at.Termination):
    """Stops when the front of all evaluations has hardly moved for some generations.

    It has moved when a new design beats each of the earlier front in some objective by more than
    `tol`, which is the additive epsilon indicator. Until one is feasible, the violation must fall.

    Args:
        generations: How many.
        tol: The gain that counts, as a share of the front's range.
    """

    generations: int = attrs.field(default=20, validator=at.validators.count())
    tol: float = attrs.field(default=0.005, validator=at.validators.number(at_least=0))
    _front: Front = attrs.field(init=False, eq=False, repr=False)
    _mark: at.Population = attrs.field(init=False, eq=False, repr=False)
    _marked_at: int = attrs.field(default=0, init=False)

    def setup(self, run: at.Run) -> None:
        self._front, self._mark = Front(run), run.population[:0]

    def check(self, run: at.Run) -> str | None:
        self._front.update(run)
        if len(now := self._front.seen[self._front.rows]) and self._has_moved(now):
            self._mark, self._marked_at = now, run.generation
        if run.generation - self._marked_at >= self.generations:
            return f"stagnation: the front has not moved in {self.generations} generations"
        return None

    def _has_moved(self, now: at.Population) -> bool:
        if now.violation[0] < self._mark.violation.min(initial=np.inf):
            return True
        before = self._front.scaled(costs_of(self._mark))
        new = self._front.points[~np.isin(now.id, self._mark.id)]
        return any((before - point).max(axis=1).min() > self.tol for point in new)
