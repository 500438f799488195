"""A descent on the worst of several scenarios, as a sequence of smooth problems."""

import functools

import numpy as np

import asktell as at

_TIED = 1e-4  # Scenarios whose objectives differ by less than this share of their size.


def descend(local: at.Operator, member: at.Population, run: at.Run) -> at.Search[at.Population]:
    """`run.apply`, with no kink where the worst scenario changes.

    It minimizes the objective of the worst scenario while that stays the worst, which is one
    smooth constraint for each other. If another has drawn level by then, it goes on with that.
    """
    if member.by_scenario.shape[1] == 1 or member.failed[0]:
        return (yield from run.apply(local, member))
    tried: set[int] = set()
    while True:
        pieces = member.by_scenario[0]
        size = max(float(abs(pieces).max()), 1e-300)
        tied = np.flatnonzero(pieces >= pieces.max() - _TIED * size).tolist()
        if not (untried := [each for each in tied if each not in tried]):
            return member
        worst = max(untried, key=lambda each: pieces[each])
        start = member.with_traits()
        if tried:
            start.traits.clear()  # They say that the descent has ended here.
        view = at.View(run, functools.partial(_while_worst, worst, size), tol=1e-9)
        found = yield from view.search(local, start)
        gained = found.violation[0] < member.violation[0] or found.f[0] < member.f[0] - _TIED * size
        tried = {worst} if gained else tried | {worst}
        member = member if run.better(member, found)[0] else found


def _while_worst(worst: int, size: float, members: at.Population) -> tuple[at.Array, at.Array]:
    pieces = members.by_scenario
    return pieces[:, worst], (np.delete(pieces, worst, axis=1) - pieces[:, [worst]]) / size
