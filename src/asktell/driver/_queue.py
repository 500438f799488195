"""The ids that the solver waits for."""

from collections import Counter
from collections.abc import Iterable


class Queue:
    """An id is first ready, then pending, and then gone.

    Attributes:
        again: Pending trials that nobody is known to be working on, as after a resume.
        abandoned: Trials that a changed problem rules out. They can be told, but nothing waits.
    """

    def __init__(self) -> None:
        self.ready: list[int] = []
        self.pending: set[int] = set()
        self.again: list[int] = []
        self.abandoned: set[int] = set()

    def hand_out(self, count: int) -> list[int]:
        ids = self.ready[:count]
        del self.ready[:count]
        self.pending.update(ids)
        return ids

    def check_pending(self, ids: list[int], told: Iterable[int], distinct: bool = False) -> None:
        """Refuses ids that cannot be told now. `distinct` vouches that none is there twice."""
        if self.pending.issuperset(ids) and (distinct or len(set(ids)) == len(ids)):
            return
        for trial_id, times in Counter(ids).items():
            if times == 1 and (trial_id in self.pending or trial_id in self.abandoned):
                continue
            if times > 1 or trial_id in told:
                raise ValueError(
                    f"Trial {trial_id} is told twice: it already has an outcome, which stands. "
                    "Tell each trial once, and use add() for a further measurement."
                )
            raise ValueError(
                f"Expected a pending trial, but trial {trial_id} is not handed out. "
                "Tell one that ask() gave, or use add() for a point from elsewhere."
            )

    def settle(self, ids: list[int]) -> None:
        self.pending.difference_update(ids)
        if self.again or self.abandoned:
            self.again = [trial_id for trial_id in self.again if trial_id in self.pending]
            self.abandoned.difference_update(ids)

    def withdraw(self, ids: list[int]) -> None:
        self.ready[:0] = [trial_id for trial_id in ids if trial_id in self.pending]
        self.settle(ids)
