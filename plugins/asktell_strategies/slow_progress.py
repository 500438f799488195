"""Costa's stopping rule for the (1+1) strategy."""

from collections import deque

import attrs

import asktell as at


@attrs.define
class SlowProgress(at.Termination):
    """Stops when the best feasible objective has hardly changed over some generations.

    From Costa and Oliveira 2001, section 3.7. Unlike 'stagnation', it waits for a feasible point,
    and also takes the change relative to the objective.

    Args:
        generations: Delta k, how far it looks back.
        tol: The limit on the change, either as it is or as a share of the objective.
    """

    reads_f = True
    generations: int = attrs.field(default=20, validator=at.validators.count())
    tol: float = attrs.field(default=1e-5, validator=at.validators.number(above=0))
    _recent: deque[float] = attrs.field(factory=deque, init=False, eq=False, repr=False)

    def check(self, run: at.Run) -> str | None:
        best = run.best
        if best.violation[0] > 0:
            return None
        self._recent.append(now := float(best.f[0]))
        if len(self._recent) <= self.generations:
            return None
        if self._recent.popleft() - now < self.tol * max(1, abs(now)):
            return f"the best changed by less than {self.tol:g} in {self.generations} generations"
        return None
