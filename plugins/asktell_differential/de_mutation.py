"""The nine mutations of Peraza's Table 8."""

import attrs

import asktell as at
from asktell_differential._control import control
from asktell_differential._donors import REPAIRS, donors, repaired

# Each strategy is a base, a pull from it, and a number of differences between random members.
STRATEGIES = {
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
        scale: F, the weight of the differences. A member's trait `de_scale` overrides it.
        repair: What becomes of a number that leaves its bounds. 'midpoint' puts it halfway from
            the member to the bound. 'clip' puts it on the bound, which finds an optimum there
            sooner but can collapse the population onto it.
    """

    suits_slots = ("vary",)

    strategy: str = attrs.field(default="rand/1", validator=at.validators.one_of(*STRATEGIES))
    scale: float = attrs.field(
        default=0.7, validator=at.validators.number(above=0, at_most=2, search=(0.2, 1.1))
    )
    repair: str = attrs.field(default="midpoint", validator=at.validators.one_of(*REPAIRS))
    reads_traits = ("de_scale",)

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        base, pull, pairs = STRATEGIES[self.strategy]
        population, scale = run.population, control(members, "de_scale", self.scale)
        random = "rand" in (base, pull)
        x = population.x.take(donors(members, 2 * pairs + random, run), 0)
        mutant = x[0]
        mutant -= x[1]
        if pairs == 2:
            mutant += x[2] - x[3]
        mutant *= scale
        lead = x[-1] if random else population.x[run.fitness(population).argmin()]
        if pull is None:
            mutant += lead
        else:
            weight = scale if pull == "best by scale" else run.rng.uniform(0.3, 0.9)
            mutant += members.x + weight * (lead - members.x)
        return repaired(mutant, members.x, self.repair, run)
