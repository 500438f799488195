"""EACOP's go-beyond strategy."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class GoBeyond(at.Operator):
    """Where a member's best child beats it, goes on in that direction for as long as it pays.

    It follows any variation in the `vary` slot. Each step is drawn from the box beyond the child,
    which doubles at every second success. The child becomes the last point that improved
    (Egea et al. 2010, Algorithm 1). All chains step together, as one batch.
    """

    suits_slots = ("vary", "improve")

    _families: at.Selector = attrs.field(
        factory=lambda: at.part("one-to-one", strict=True), init=False, repr=False
    )

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        size, children = len(run.population), np.flatnonzero(members.parent >= 0)
        winners = self._families.select(run.population + members[children], size, run)
        rows = children[winners[winners >= size] - size]
        tips = members[rows]
        behind = run.parents(tips).x
        successes = 1
        while len(rows):
            reach = 2.0 ** (successes // 2) * run.rng.random(behind.shape)
            ahead = yield from run.evaluate(tips.with_x(tips.x + reach * (tips.x - behind)))
            gained = run.better(ahead, tips)
            rows, behind, tips = rows[gained], tips.x[gained], ahead[gained]
            members = members.replace(rows, tips)
            successes += 1
        return members
