"""The nine mutations of Peraza's Table 8."""

import attrs
import numpy as np

import asktell as at

# Each strategy is a base, a pull from it, and a number of differences between random members.
_STRATEGIES = {
    "best/1": ("best", None, 1),
    "rand/1": ("rand", None, 1),
    "best/2": ("best", None, 2),
    "rand/2": ("rand", None, 2),
    "rand-to-best/1": ("current", "best by scale", 1),
    "current-to-rand/1": ("current", "rand", 1),
    "current-to-best/1": ("current", "best", 1),
    "current-to-best/2": ("current", "best", 2),
    "rand-to-best/2": ("current", "best by scale", 2),
}


@attrs.define
class DEMutation(at.Variation):
    """Adds scaled differences between random members to a base (Peraza 2016, Table 8).

    As in that table, 'rand-to-best' moves the current member towards the best by `scale`, and
    'current-to-best' by K, which is drawn from [0.3, 0.9] for each generation.

    Args:
        strategy: 'best/1', 'rand/1', 'best/2', 'rand/2', 'rand-to-best/1', 'rand-to-best/2',
            'current-to-rand/1', 'current-to-best/1' or 'current-to-best/2'.
        scale: F, the weight of the differences.
        repair: What becomes of a number that leaves its bounds. 'midpoint' puts it halfway from
            the member to the bound. 'clip' puts it on the bound, which finds an optimum there
            sooner but can collapse the population onto it.
    """

    strategy: str = attrs.field(default="rand/1", validator=at.validators.one_of(*_STRATEGIES))
    scale: float = attrs.field(default=0.7, validator=at.validators.number(above=0, at_most=2))
    repair: str = attrs.field(
        default="midpoint", validator=at.validators.one_of("midpoint", "clip")
    )

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        base, pull, pairs = _STRATEGIES[self.strategy]
        x, current = run.population.x, members.x
        others = _others(members.parent, len(x), 2 * pairs + ("rand" in (base, pull)), run)
        mutant = x.take(others[0], 0)
        mutant -= x.take(others[1], 0)
        if pairs == 2:
            mutant += x.take(others[2], 0) - x.take(others[3], 0)
        mutant *= self.scale
        random = "rand" in (base, pull)
        lead = x.take(others[-1], 0) if random else x[run.fitness(run.population).argmin()]
        if pull is None:
            mutant += lead
        else:
            weight = self.scale if pull == "best by scale" else run.rng.uniform(0.3, 0.9)
            mutant += current + weight * (lead - current)
        inside: at.Array = np.minimum(np.maximum(mutant, run.lower), run.upper)
        if self.repair == "midpoint" and np.count_nonzero(outside := inside != mutant):
            np.putmask(inside, outside, (inside + current) / 2)
        return inside


def _others(own: at.Indices, size: int, count: int, run: at.Run) -> at.Indices:
    """`count` rows for each member, which differ from one another and from its own.

    A population that is too small for that has to repeat some.
    """
    if size <= count:
        return run.rng.integers(size, size=(count, len(own)))
    # Neighbours in a shuffled list of offsets are distinct, so no draw has to be rejected.
    rows = np.arange(len(own))
    offsets = run.rng.permutation(size - 1).take(rows + np.arange(count)[:, None], mode="wrap")
    others: at.Indices = (offsets + (np.where(own < 0, rows, own) + 1)) % size
    return others
