"""The search that goes first, for as long as it does not starve the others."""

import asktell as at
from asktell_auto._strand import Strand

_HEAD_START = 100  # Evaluations for each variable, which is enough for most smooth descents.
_LEAST_WAGE, _MOST_WAGE = 0.125, 2.0


class Lead:
    """After a head start, it earns a wage of evaluations for each that the others are offered.

    The wage halves when they overtake it, as on rugged ground, and doubles when it ends ahead.
    """

    def __init__(self, operator: at.Operator, run: at.Run) -> None:
        self.strand = Strand(operator)
        self._allowance: float = _HEAD_START * (run.space.dimension + 1)
        self._wage = _MOST_WAGE
        self._began_at = -1  # The trial that was best then.

    def resume(self, members: at.Population, run: at.Run) -> at.Population:
        if not self.strand.paused:
            self._began_at = int(run.best.id[0])
        return self.strand.resume(members, run, again=False)

    def is_due(self) -> bool:
        return bool(self.strand.requests) and self.strand.spent < self._allowance

    def end_turn(self, offered: int, run: at.Run) -> None:
        best, strand = run.best.id[0], self.strand
        if strand.paused and best not in (strand.record, self._began_at):
            self._wage = max(self._wage / 2, _LEAST_WAGE)
            self.strand = Strand(strand.operator, spent=strand.spent)
        elif not strand.paused and best == strand.record != self._began_at:
            self._wage = min(2 * self._wage, _MOST_WAGE)
        self._allowance += self._wage * offered
