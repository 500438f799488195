"""Stopping when a population has nothing more to find."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Convergence(at.Termination):
    """Stops when the population has shrunk to a point, lies on a flat, or has ceased to advance.

    These are the restart rules of CMA-ES, read from the members alone. With n variables and m
    members, it looks every 10 + 30 n / m generations. A flat is a better half that is level at
    two looks in a row. The population has ceased to advance, as under noise, if it ranks no
    better than it did `patience` looks ago.

    Args:
        x_tol: The extent of a point, as a share of each variable's range.
        f_tol: The unevenness of a flat, as a share of the objective and of the violation.
        patience: The number of looks without an advance.
    """

    x_tol: float = attrs.field(default=1e-11, validator=at.validators.number(at_least=0))
    f_tol: float = attrs.field(default=1e-11, validator=at.validators.number(at_least=0))
    patience: int = attrs.field(default=5, validator=at.validators.count())
    _seen: list[at.Population] = attrs.field(factory=list, init=False, eq=False, repr=False)
    _next_look: int = attrs.field(default=0, init=False)

    def check(self, run: at.Run) -> str | None:
        if run.generation < self._next_look:
            return None
        members = run.population
        self._next_look = run.generation + 10 + 30 * run.space.dimension // len(members)
        leaders = members[np.argsort(run.fitness(members), kind="stable")[: len(members) // 2 + 1]]
        self._seen = [*self._seen[-self.patience :], leaders]
        if len(self._seen) == 1:
            return None
        real = ~run.space.integer
        extent = np.ptp(members.x, axis=0) / (run.upper - run.lower)
        if real.any() and len(members) > 1 and extent[real].max() <= self.x_tol:
            return "convergence: the population has shrunk to a point"
        if self._is_flat(self._seen[-2] + leaders):
            return "convergence: the population lies on a flat"
        if len(self._seen) > self.patience and not _advanced(self._seen[0], leaders, run):
            return "convergence: the population has ceased to advance"
        return None

    def _is_flat(self, members: at.Population) -> bool:
        values = np.column_stack(
            [members.f if members.has_f else members.objectives, members.violation]
        )
        if not np.isfinite(values).all():
            return False
        return bool(np.allclose(values, values[0], rtol=self.f_tol, atol=0))


def _advanced(before: at.Population, now: at.Population, run: at.Run) -> bool:
    ranks = at.rank(run.fitness(before + now))
    return bool(ranks[len(before) :].mean() < ranks[: len(before)].mean())
