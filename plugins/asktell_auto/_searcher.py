"""One of the searches of `interleave`, with its account."""

import attrs
import numpy as np

import asktell as at

_MOST_BOOST = 3  # The factor by which progress can raise a share.


@attrs.define(eq=False)
class Searcher:
    """An operator and its calls that are under way: one, unless workers would be idle.

    Attributes:
        virtual_time: Its wait and its evaluations over its share, less a boost for progress. The
            search with the least goes next, as in fair queuing.
        needs: The least budget at which it takes part.
        record: The last of its trials that was the best so far.
        fruitful: Whether its last call or request brought a new point.
    """

    operator: at.Operator
    share: float = 1
    virtual_time: float = 0
    needs: float = 0
    spent: int = 0
    record: int | None = None
    fruitful: bool = True
    tasks: list[at.Task[at.Population]] = attrs.field(factory=list)

    def asking(self) -> at.Task[at.Population] | None:
        return next((task for task in self.tasks if task.wanted), None)

    def is_waiting(self) -> bool:
        return bool(self.tasks) and self.fruitful and self.asking() is None

    def resume(self, members: at.Population, run: at.Run, again: bool) -> at.Population:
        """Goes on until a call asks for points. If all have ended, it may begin `again`."""
        begin = again or not self.tasks
        for task in list(self.tasks):
            if task.answered:
                task.resume()
            if task.done:
                self.tasks.remove(task)
                members = joined(members, task.result, run)
            elif task.wanted:
                break
        return self.call(members, run) if begin and not self.tasks else members

    def call(self, members: at.Population, run: at.Run) -> at.Population:
        members = joined(members, run.best, run)
        task = run.start(self._search(members, run))
        if task.done:
            self.fruitful = False
            return joined(members, task.result, run)
        self.tasks.append(task)
        return members

    def _search(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        """A variation leaves its children unevaluated."""
        return (yield from run.evaluate((yield from run.apply(self.operator, members))))

    def charge(self, requests: list[at.Request]) -> None:
        cost = sum(request.cost for request in requests)
        self.spent += cost
        self.virtual_time += max(cost, 1) / self.share
        self.fruitful = cost > 0

    def credit(self, best: int, gained: bool) -> None:
        """Notes that the `best` trial is its own, and boosts it if that has `gained`."""
        self.record = best
        if gained:
            self.virtual_time = max(self.virtual_time / 2, self.spent / self.share / _MOST_BOOST)


def joined(members: at.Population, found: at.Population, run: at.Run) -> at.Population:
    """`run.merge`, in which a member that was found again gains the traits that it got there."""
    # One trial can have several positions, as integers are not rounded and logarithms are.
    ids = members.id[:, None]
    same = np.where(ids >= 0, ids == found.id, (members.x[:, None] == found.x).all(axis=2))
    # A member that an asynchronous start did not wait for counts as failed until it is found.
    if found is not members and (found.traits or members.failed.any()):
        rows = np.flatnonzero(same.any(axis=1))
        members = members.replace(rows, found[same.argmax(axis=1)[rows]])
    new = ~same.any(axis=0)
    return run.merge(members, found[new]) if new.any() else members
