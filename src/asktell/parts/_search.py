"""How a search asks for evaluations: it yields requests, and finds them answered on waking."""

from collections.abc import Generator, Sequence
from typing import TypeAlias, TypeVar

import attrs

from asktell._text import brief
from asktell._types import Array

# The part that proposed a point, and the way to that part, as in "/interleave/sqp".
Origin: TypeAlias = tuple[str | None, str]


@attrs.define(eq=False)
class Request:
    """Points to evaluate. A search yields lists of these, and finds them answered on waking.

    Only a part that schedules other searches meets them, as what `Task.submit` returns.

    Attributes:
        x: Positions in the search space.
        source: The part that proposed them.
        values: The answer, one row a point, or None until all are told. Its columns are private.
        cost: How many of the points were new.
        ids: The trials of the points that meet the known constraints.
    """

    x: Array
    source: str | None
    values: Array | None = None
    cost: int = 0
    ids: Sequence[int] = ()
    _path: str = ""
    _count: int | None = None  # The replications that each point is to have,
    _fresh: bool = False  # or to get on seeds that were never used.
    # A released part may pass on copies with some rows of x. Those begin without these two.
    _admitted: bool = attrs.field(default=False, init=False)
    _known_violation: Array | None = attrs.field(default=None, init=False)


class Interruptible(list[Request]):
    """Requests whose search also wants to be woken, with some unanswered, when a worker is idle.

    Whoever takes it for a plain list waits for all the answers, which is never wrong.
    """


T = TypeVar("T")
Search: TypeAlias = Generator[list[Request], None, T]


def step(search: Search[T]) -> list[Request]:
    """Runs a search up to its next requests. At its end, `StopIteration` holds the result."""
    requests = next(search)
    if not (isinstance(requests, list) and requests and isinstance(requests[0], Request)):
        raise TypeError(
            f"It yielded {brief(requests)}. To evaluate, write `yield from run.evaluate(x)`."
        )
    return requests
