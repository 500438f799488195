"""The evaluations that a model is fitted to."""

import numpy as np

import asktell as at

APART = 1e-4  # In the unit box. Closer points, such as those of a gradient, count once.


class Sample:
    """At most `size` of a run's evaluations, whoever proposed them. Reading costs what is new."""

    def __init__(self, size: int) -> None:
        self._size, self.read = size, 0
        self._members: at.Population | None = None

    def update(self, run: at.Run) -> at.Population:
        """The sample, fittest first."""
        members = run.evaluated(self.read)
        self.read += len(members)
        if self._members is not None:
            members = self._members + members
        members = members[np.argsort(run.fitness(members), kind="stable")]
        self._members = members[_spread(members.x, self._size, run.space)]
        return self._members


def _spread(x: at.Array, size: int, space: at.Space) -> at.Indices:
    """The rows that lie furthest from any better one, for their rank.

    So the good regions are kept in detail and the others in outline.
    """
    rows = np.arange(len(x))
    if len(x) > 4 * size:
        rows = np.r_[rows[:size], np.linspace(size, len(x) - 1, 3 * size).astype(int)]
    better = np.tri(len(rows), k=-1, dtype=bool)
    room = space.distances(x[rows], x[rows]).min(axis=1, where=better, initial=np.inf)
    kept = np.argsort(-room / np.arange(1, len(rows) + 1), kind="stable")
    return np.sort(rows[kept[room[kept] > APART][:size]])
