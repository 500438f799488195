"""The search among neighbouring configurations of a mixed problem."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import descend, fittest, settling_descent, side_by_side


@attrs.define
class DiscreteNeighbours(at.Wrapper):
    """Changes one discrete variable of the fittest member, and lets the reals settle.

    Another packing or one tank more may be worse as the reals stand, and better once they have
    adjusted. Each call tries one such change, or one for every few workers. Each is tried once
    for a configuration, and then it rests. It does nothing unless the problem is mixed.

    Args:
        local: The local search, an operator or its name. By default an `sqp` that moves the reals
            first, and may give up.
    """

    local: at.Operator = attrs.field(factory=settling_descent, converter=at.as_operator)
    suits_slots = ("vary", "improve")
    _untried: list[tuple[int, float]] = attrs.field(factory=list, init=False, repr=False)
    _configuration: bytes = attrs.field(default=b"", init=False, repr=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        x = run.space.round(fittest(members, run).x[0])
        if (configuration := x[run.space.integer].tobytes()) != self._configuration:
            self._configuration, self._untried = configuration, _changes(x, run)
        if run.space.integer.all() or not self._untried:
            return members
        count = side_by_side(run)
        changes, self._untried = self._untried[:count], self._untried[count:]
        starts = np.tile(x, (len(changes), 1))
        for start, (column, value) in zip(starts, changes, strict=True):
            start[column] = value
        ends = yield from descend(self.local, (yield from run.evaluate(starts)), run)
        return run.merge(members, ends)


def _changes(x: at.Array, run: at.Run) -> list[tuple[int, float]]:
    """Each other choice of a category and each integer's next values, in random order."""
    changes = [
        (int(column), float(value))
        for column in np.flatnonzero(run.space.integer)
        for value in (
            np.arange(run.upper[column]) if run.space.unordered[column] else x[column] + [-1, 1]
        )
        if value != x[column] and run.lower[column] < value < run.upper[column]
    ]
    shuffled = [changes[row] for row in run.rng.permutation(len(changes))]
    # A local model has already had its say on the integers.
    return sorted(shuffled, key=lambda change: not run.space.unordered[change[0]])
