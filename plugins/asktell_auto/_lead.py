"""The search that goes first, for as long as it does not starve the others."""

import asktell as at
from asktell_auto._searcher import Searcher

# In evaluations for each variable. The head start is enough for most smooth descents.
_HEAD_START, _STRETCH = 100, 6
_LEAST_RATIO, _CREEPING_RATIO, _MOST_RATIO = 0.125, 0.5, 2.0
_CREEPING = 1e-4  # A gain over a stretch, as a share of the objective.


class Lead:
    """After a head start, it may spend `ratio` evaluations for each that the other searches get.

    The ratio halves when they overtake it, as on rugged ground, and doubles when it ends ahead.
    One that creeps on after a quarter of the budget loses what it had saved, as another basin is
    then worth more than the last digits.
    """

    def __init__(self, operator: at.Operator, run: at.Run) -> None:
        self.searcher = Searcher(operator)
        self._allowance: float = _HEAD_START * (run.space.dimension + 1)
        self._ratio = _MOST_RATIO
        self._began_at = -1  # The trial that was best then.
        self._stretch = 0, run.best  # What it had spent when the stretch began, and the best then.

    def resume(self, members: at.Population, run: at.Run) -> at.Population:
        spent, best = self.searcher.spent, run.best
        if not self.searcher.tasks:
            self._began_at, self._stretch = int(best.id[0]), (spent, best)
        elif spent - self._stretch[0] >= _STRETCH * (run.space.dimension + 1):
            if spent > run.budget / 4 and _crept(self._stretch[1], best):
                self._allowance, self._ratio = spent, min(self._ratio, _CREEPING_RATIO)
            self._stretch = spent, best
        return self.searcher.resume(members, run, again=False)

    def is_due(self) -> bool:
        return bool(self.searcher.tasks) and self.searcher.spent < self._allowance

    def end_turn(self, offered: int, run: at.Run) -> None:
        best, searcher = run.best.id[0], self.searcher
        if searcher.tasks and best not in (searcher.record, self._began_at):
            self._ratio = max(self._ratio / 2, _LEAST_RATIO)
            self.searcher = Searcher(searcher.operator, spent=searcher.spent)
        elif not searcher.tasks and best == searcher.record != self._began_at:
            self._ratio = min(2 * self._ratio, _MOST_RATIO)
        self._allowance += self._ratio * offered


def _crept(before: at.Population, after: at.Population) -> bool:
    """No gain at all is not creeping: a descent may be on its way across infeasible ground."""
    old, new = float(before.f[0]), float(after.f[0])
    return not before.violation[0] and 0 < old - new < _CREEPING * abs(new)
