"""A search that can be paused, and whose batches can be handed out in pieces."""

import attrs
import numpy as np

import asktell as at

_MOST_FAVOUR = 3  # The factor by which progress can raise a share.


@attrs.define(eq=False)
class Strand:
    """An operator, paused where it asks for points.

    Attributes:
        debt: Its wait and its evaluations over its share, less what progress has forgiven.
        record: The last of its trials that was the best so far.
        requests: What it waits for; nothing if it must be resumed.
    """

    operator: at.Operator
    share: float = 1
    debt: float = 0
    spent: int = 0
    record: int | None = None
    requests: list[at.Request] = attrs.field(factory=list)
    _search: at.Search[at.Population] | None = None
    _pieces: list[tuple[at.Request, at.Request]] = attrs.field(factory=list)  # Whole and part.

    @property
    def paused(self) -> bool:
        return self._search is not None

    def resume(self, members: at.Population, run: at.Run, again: bool) -> at.Population:
        """Runs up to its next requests. If it ends, it merges its result and may begin `again`."""
        if self.requests:
            return members
        for _ in range(1 + (again and self.paused)):
            if self._search is None:
                members = joined(members, run.best, run)
                self._search = run.apply(self.operator, members)
            try:
                self.requests = next(self._search)
                break
            except StopIteration as end:
                self._search = None
                members = joined(members, end.value, run)
        return members

    def take(self, room: int | None) -> list[at.Request]:
        """Requests for up to `room` of the points that it has not yet asked for, or for all."""
        taken = []
        for request in self.requests:
            begin = sum(len(piece.x) for whole, piece in self._pieces if whole is request)
            if len(x := request.x[begin:][:room]):
                taken.append(attrs.evolve(request, x=x))
                self._pieces.append((request, taken[-1]))
                room = None if room is None else room - len(x)
        return taken

    def settle(self, taken: list[at.Request], best: int, gained: bool) -> None:
        """Pays for answered requests; less if they hold the `best` trial, and that `gained`."""
        cost = sum(piece.cost for piece in taken)
        self.spent += cost
        self.debt += max(cost, 1) / self.share
        if any(best in piece.ids for piece in taken):
            self.record = best
            if gained:
                self.debt = max(self.debt / 2, self.spent / self.share / _MOST_FAVOUR)
        if sum(len(piece.x) for _, piece in self._pieces) == sum(len(r.x) for r in self.requests):
            for request in self.requests:
                pieces = [piece for whole, piece in self._pieces if whole is request]
                request.values = np.concatenate([np.asarray(piece.values) for piece in pieces])
                request.cost = sum(piece.cost for piece in pieces)
            self.requests, self._pieces = [], []


def joined(members: at.Population, found: at.Population, run: at.Run) -> at.Population:
    """`run.merge`, in which a member that was found again gains the traits that it got there."""
    # One trial can have several positions, as integers are not rounded and logarithms are.
    ids = members.id[:, None]
    same = np.where(ids >= 0, ids == found.id, (members.x[:, None] == found.x).all(axis=2))
    if found is not members and found.traits:
        rows = np.flatnonzero(same.any(axis=1))
        members = members.replace(rows, found[same.argmax(axis=1)[rows]])
    new = ~same.any(axis=0)
    return run.merge(members, found[new]) if new.any() else members
