"""Stopping when the best no longer improves."""

import math

import attrs

import asktell as at


@attrs.define
class Stagnation(at.Termination):
    """Stops when the best point has not improved for some generations.

    Args:
        generations: How many.
        tol: The gain in the objective, or in the violation while that is not 0, that must be
            exceeded to count.
    """

    reads_f = True
    generations: int = attrs.field(default=50, validator=at.validators.count())
    tol: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0))
    _mark: tuple[float, float] = attrs.field(default=(math.inf, math.inf), init=False)
    _marked_at: int = attrs.field(default=0, init=False)

    def check(self, run: at.Run) -> str | None:
        best = run.best
        violation = float(best.violation[0])
        tier = int(best.failed[0]) + (violation > 0)
        measure = violation or float(best.f[0])
        if (tier, measure + self.tol) < self._mark:
            self._mark, self._marked_at = (tier, measure), run.generation
        if run.generation - self._marked_at >= self.generations:
            return f"stagnation: no improvement in {self.generations} generations"
        return None
