"""The handler's order, as numbers that stay put."""

import numpy as np

import asktell as at

_RUNGS_PER_VARIABLE = 8  # Members kept at the least. A simplex seldom holds an older one.


class Ladder:
    """Gives each new member a number between those of the members just better and just worse.

    A handler only orders a pool, but another library's solver keeps the values that it was given.

    Attributes:
        best: The fittest member so far.
    """

    def __init__(self, first: at.Population, run: at.Run) -> None:
        self.best, self._run = first, run
        self._members, self._ranks = first, np.zeros(1)  # In the order of their arrival.
        self._least = _RUNGS_PER_VARIABLE * (run.space.dimension + 1)

    def place(self, member: at.Population) -> float:
        """The rank of a member, which comes after those that it does not beat."""
        ahead = self._ranks[~self._run.better(member, self._members)]
        if len(ahead):
            behind = self._ranks[self._ranks > (floor := ahead.max())]
            rank = (floor + behind.min()) / 2 if len(behind) else floor + 1
        else:
            self.best, rank = member, self._ranks.min() - 1
        self._members, self._ranks = self._members + member, np.append(self._ranks, rank)
        if len(self._ranks) > 2 * self._least:  # The older half goes, but for the best.
            kept = np.union1d(self._ranks.argmin(), np.arange(self._least, len(self._ranks)))
            self._members, self._ranks = self._members[kept], self._ranks[kept]
        return float(rank)
