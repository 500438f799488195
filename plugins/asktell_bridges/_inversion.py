"""Turns a function that calls its objective into a search that yields."""

import threading
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from greenlet import getcurrent, greenlet

import asktell as at

_Answer = TypeVar("_Answer")
_Loop: TypeAlias = Callable[[Callable[[at.Array], _Answer]], object]


def inverted(
    loop: _Loop[_Answer], answer: Callable[[at.Array], at.Search[_Answer]]
) -> at.Search[None]:
    """Runs `loop(ask)`, in which `ask(points)` returns what the search `answer(points)` does.

    The loop waits in a greenlet: a stack that is set aside, and unwound once this search is
    dropped. So nothing runs beside the caller, and nothing needs shutting down. A greenlet cannot
    change threads, so each thread that steps the search has a copy of the loop, which catches up
    from the answers so far.
    """
    past: list[tuple[at.Array, _Answer]] = []
    here = threading.local()
    while True:
        here.copy = getattr(here, "copy", None) or _Copy(loop)
        if (points := here.copy.catch_up(past)) is None:
            return
        past.append((points, (yield from answer(points))))


class _Copy:
    def __init__(self, loop: _Loop[_Answer]) -> None:
        def run() -> None:
            loop(_ask)

        self._loop, self._heard = greenlet(run), 0
        self._question: at.Array | None = self._loop.switch()

    def catch_up(self, past: list[tuple[at.Array, _Answer]]) -> at.Array | None:
        """The first points that have no answer yet, or None if the loop has ended."""
        self._loop.parent = getcurrent()
        for points, answer in past[self._heard :]:
            if self._question is None or not np.array_equal(self._question, points):
                raise RuntimeError(
                    "The solver took another path when it was run again on the same values. "
                    "Seed it from task.rng, and let it keep no state between calls."
                )
            self._question = self._loop.switch(answer)
        self._heard = len(past)
        return self._question


def _ask(points: at.Array) -> Any:
    # No name holds the waiting greenlet here, or it would keep itself alive.
    if getcurrent().parent is None:
        raise RuntimeError(
            "The task was called from another thread, or after solve() had returned. "
            "Turn the solver's own parallelism off, and pass it several rows instead."
        )
    return cast(greenlet, getcurrent().parent).switch(points)
