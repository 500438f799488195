"""How a search asks for evaluations: it yields requests, and finds them answered on waking."""

from collections.abc import Generator, Iterable, Sequence
from typing import TypeAlias, TypeVar

import attrs

from asktell._text import brief
from asktell._types import Array


@attrs.define(eq=False)
class Request:
    """Points to evaluate. A search yields lists of these, and finds them answered on waking.

    Only a part that schedules other searches needs them. It may pass on copies with some rows of
    `x`, and answer the original by joining their `values`.

    Attributes:
        x: Positions in the search space.
        source: The part that proposed them.
        values: The answer, one row a point. Its columns are private.
        cost: How many of the points were new.
        ids: The trials of the points that meet the known constraints.
    """

    x: Array
    source: str | None
    values: Array | None = None
    cost: int = 0
    ids: Sequence[int] = ()
    _known_violation: Array | None = attrs.field(default=None, init=False)


T = TypeVar("T")
Search: TypeAlias = Generator[list[Request], None, T]


def signed(search: Search[T], source: str) -> Search[T]:
    """`search`, with its requests credited to `source` unless an inner part made them."""
    if not isinstance(search, Generator):
        return search  # A plain function that had nothing to evaluate.
    while True:
        try:
            requests = _step(search)
        except StopIteration as end:
            result: T = end.value
            return result
        for request in requests:
            request.source = request.source or source
        yield requests


def together(searches: Iterable[Search[T]]) -> Search[list[T]]:
    running = dict(enumerate(searches))
    results: dict[int, T] = {}
    while running:
        requests = []
        for index, search in list(running.items()):
            try:
                requests += _step(search)
            except StopIteration as end:
                results[index] = end.value
                del running[index]
        if requests:
            yield requests
    return [results[index] for index in sorted(results)]


def _step(search: Search[T]) -> list[Request]:
    requests = next(search)
    if not (isinstance(requests, list) and requests and isinstance(requests[0], Request)):
        raise TypeError(
            f"It yielded {brief(requests)}. To evaluate, write `yield from run.evaluate(x)`."
        )
    return requests
