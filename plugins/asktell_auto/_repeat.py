"""A search that is called again and again, with no worker left idle."""

from collections.abc import Callable

import asktell as at


def repeat(
    search: Callable[[at.Population], at.Search[at.Population]],
    due: Callable[[], bool],
    members: at.Population,
    run: at.Run,
    least: int = 1,
) -> at.Search[at.Population]:
    """Passes the members through `search` while it is `due`, and until a call evaluates nothing.

    It begins further calls while those under way ask for fewer than `least` points, as they do in
    an asynchronous run when all wait for results. Once it is no longer due, it returns as soon as
    a worker would be idle.
    """
    costs: dict[at.Task[at.Population], int] = {}  # Of the calls that are under way.
    fruitful = True
    while True:
        while fruitful and due() and sum(call.wanted for call in costs) < least:
            costs[call := run.start(search(members))] = 0
            fruitful = not call.done
        submitted = [(call, request) for call in costs for request in call.submit()]
        answered = yield from run.wait(costs)
        for call, request in submitted:
            costs[call] += request.cost
        for call in answered:
            call.resume()
        for call in [call for call in costs if call.done]:
            members = call.result
            fruitful &= costs.pop(call) > 0
        if not (any(call.wanted for call in costs) or (fruitful and due())):
            return members
