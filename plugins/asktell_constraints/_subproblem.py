"""One outer iteration of the augmented Lagrangian method."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Subproblem:
    """Watches the search while the multipliers stand still.

    Attributes:
        tol: The gain that must be exceeded to count.
        began: The run's progress at its beginning.
        best: The member with the least value so far.
    """

    tol: float
    began: float
    best: at.Population = attrs.field(init=False)
    _least: float | None = attrs.field(default=None, init=False)
    _has_gained: bool = attrs.field(default=False, init=False)
    _marks: tuple[float, float] = attrs.field(default=(np.inf, np.inf), init=False)
    _idle: int = attrs.field(default=0, init=False)

    def solved_by(self, members: at.Population, values: at.Array) -> bool:
        """Takes in a generation, and says whether the search has stalled."""
        order = np.argsort(values)
        least, median = float(values[order[0]]), float(values[order[len(order) // 2]])
        if self._least is None or least < self._least:
            self._has_gained = self._least is not None
            self.best, self._least = members[order[:1]], least
        # The best alone would seem to stall while a new population is catching up with it.
        if least < self._marks[0] - self.tol or median < self._marks[1] - self.tol:
            self._marks, self._idle = (self._least, min(median, self._marks[1])), 0
        self._idle += 1
        patience: float = 10 + 30 * members.x.shape[1] / len(members)
        # After a restart, steps must shrink for a while before they can gain at all.
        return self._idle > patience * (1 if self._has_gained else 3)
