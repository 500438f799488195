"""EACOP's combination method."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class HyperRectangles(at.Variation):
    """Gives each member a child for every other, in a box around itself that spans their distance.

    The box leans away from a worse partner and towards a better one, the more so the further
    apart they rank (Egea et al. 2010, eqs. 9-14). A single member finds its partners in the
    population.
    """

    suits_slots = ("vary",)

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        # After another variation, the members have moved and rank as their parents do.
        ranked = members if members.evaluated else run.parents(members)
        x = members.x
        if len(members) == 1:
            others = run.population[(run.population.x != ranked.x).any(axis=1)]
            ranked, x = ranked + others, np.vstack([x, others.x])
        size = len(x)
        if size == 1:
            return members
        place = np.argsort(np.argsort(run.fitness(ranked), kind="stable"))
        own, partner = np.nonzero(~np.eye(len(members), size, dtype=bool))
        gap = place[partner] - place[own]
        lean = (np.sign(gap) * (abs(gap) - 1) / max(size - 2, 1))[:, None]
        children = members[own]
        half = (x[partner] - children.x) / 2
        return children.with_x(children.x + half * (run.rng.uniform(-1, 1, half.shape) - lean))
