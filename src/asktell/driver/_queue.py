"""The ids that the solver waits for."""

from collections import Counter
from collections.abc import Iterable


class Queue:
    """An id is first ready, then pending, and then gone."""

    def __init__(self) -> None:
        self.pending: set[int] = set()
        self._ready: list[int] = []

    def is_empty(self) -> bool:
        return not self._ready and not self.pending

    def extend(self, ids: Iterable[int]) -> None:
        self._ready += ids

    def hand_out(self, count: int) -> list[int]:
        ids = self._ready[:count]
        del self._ready[:count]
        self.pending.update(ids)
        return ids

    def cancel(self, trial_id: int) -> bool:
        """Takes an id out if it has not been handed out, and says whether it did."""
        if ready := trial_id in self._ready:
            self._ready.remove(trial_id)
        return ready

    def check_pending(self, ids: list[int], issued: int) -> None:
        """Refuses ids that cannot be told now. `issued` is the number of ids that exist."""
        if len(self.pending.intersection(ids)) == len(ids):
            return
        for trial_id, times in Counter(ids).items():
            if not 0 <= trial_id < issued or trial_id in self._ready:
                raise ValueError(
                    f"Expected a pending trial, but trial {trial_id} is not handed out. "
                    "Tell one that ask() gave, or use add() for a point from elsewhere."
                )
            if trial_id not in self.pending or times > 1:
                raise ValueError(
                    f"Trial {trial_id} is told twice: it already has an outcome, which stands. "
                    "Tell each trial once, and use add() for a further measurement."
                )

    def settle(self, ids: list[int], withdrawn: list[int]) -> None:
        self.pending.difference_update(ids)
        self._ready[:0] = withdrawn
