"""Searches that are under way side by side."""

from collections.abc import Iterable
from typing import Generic

import attrs
import numpy as np

from asktell.parts._search import Interruptible, Request, Search, T, step


class Task(Generic[T]):
    """A search that `run.start` has begun, paused where it asks for points.

    Its owner submits those points, at once or a few at a time, waits with `run.wait`, and resumes
    it when it is answered.

    Attributes:
        done: Whether the search has ended.
        result: What it returned, once it is done.
    """

    __slots__ = ("_pieces", "_requests", "_row", "_search", "_sent", "done", "result")
    result: T
    _requests: list[Request]
    _pieces: list[tuple[Request, Request]]  # What was submitted, with the request that it is from.
    _sent: int  # Whole requests.
    _row: int  # Rows of the next.

    def __init__(self, search: Search[T]) -> None:
        self._search, self.done = search, False
        self._step()

    @property
    def wanted(self) -> int:
        """How many points it asks for that have not been submitted."""
        return sum(len(request.x) for request in self._requests[self._sent :]) - self._row

    @property
    def answered(self) -> bool:
        """Whether it has all that it asked for, and can be resumed."""
        return not self.done and self._sent == len(self._requests) and not self._unanswered()

    def submit(self, count: int | None = None) -> list[Request]:
        """Passes on up to `count` of the wanted points, or all, for the next `run.wait`."""
        first, room = len(self._pieces), self.wanted if count is None else count
        while room > 0 and self._sent < len(self._requests):
            piece = whole = self._requests[self._sent]
            if (self._row or room < len(whole.x)) and not whole._admitted:
                piece = attrs.evolve(whole, x=whole.x[self._row : self._row + room])
            self._pieces.append((whole, piece))
            room, self._row = room - len(piece.x), self._row + len(piece.x)
            if self._row == len(whole.x):
                self._sent, self._row = self._sent + 1, 0
        return [piece for _, piece in self._pieces[first:]]

    def resume(self) -> None:
        """Runs it until it asks for more points, or ends."""
        if not self.answered:
            raise ValueError(
                "Only a task that is answered can be resumed. Call task.submit(), and resume the "
                "tasks that `yield from run.wait(tasks)` returns."
            )
        for whole in self._requests:
            if whole.values is None:
                pieces = [piece for owner, piece in self._pieces if owner is whole]
                whole.values = np.concatenate([np.asarray(piece.values) for piece in pieces])
                whole.cost = sum(piece.cost for piece in pieces)
        self._step()

    def _unanswered(self) -> list[Request]:
        return [piece for _, piece in self._pieces if piece.values is None]

    def _step(self) -> None:
        self._pieces, self._sent, self._row = [], 0, 0
        try:
            self._requests = step(self._search)
        except StopIteration as end:
            self._requests, self.done, self.result = [], True, end.value


def wait(tasks: Iterable[Task[T]]) -> Search[list[Task[T]]]:
    distinct = dict.fromkeys(tasks)
    if requests := Interruptible(each for task in distinct for each in task._unanswered()):
        yield requests
    elif any(task.wanted for task in distinct) and not any(task.answered for task in distinct):
        raise ValueError("There is nothing to wait for. Call task.submit() before run.wait.")
    return [task for task in distinct if task.answered]


def together(searches: Iterable[Search[T]]) -> Search[list[T]]:
    running = tasks = [Task(search) for search in list(searches)]
    while running := [task for task in running if not task.done]:
        yield [request for task in running for request in task._requests]
        for task in running:
            task._step()
    return [task.result for task in tasks]
