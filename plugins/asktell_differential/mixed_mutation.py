"""The mutation of mDE."""

import attrs
import numpy as np

import asktell as at
from asktell_differential._control import control
from asktell_differential._donors import REPAIRS, donors, repaired


@attrs.define
class MixedMutation(at.Variation):
    """Blends two rand/1 mutants, of which the first has the fittest of its three donors as base.

    From Espírito Santo et al. 2013, eqs. 6 and 7.

    Args:
        scale: M, the weight of the differences. A member's trait `de_scale` overrides it.
        weight: Omega, the share of the first mutant. A member's trait `de_weight` overrides it.
        repair: 'midpoint' or 'clip', as in `de-mutation`.
    """

    suits_slots = ("vary",)

    scale: float = attrs.field(
        default=0.7, validator=at.validators.number(above=0, at_most=2, search=(0.2, 1.1))
    )
    weight: float = attrs.field(default=0.5, validator=at.validators.number(at_least=0, at_most=1))
    repair: str = attrs.field(default="midpoint", validator=at.validators.one_of(*REPAIRS))
    reads_traits = ("de_scale", "de_weight")

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        guided, blind = donors(members, 3, run), donors(members, 3, run)
        # Turning the three round leaves the other two in random order.
        fittest = run.fitness(run.population)[guided].argmin(axis=0)
        guided = np.take_along_axis(guided, (fittest + np.arange(3)[:, None]) % 3, axis=0)
        x, weight = run.population.x, control(members, "de_weight", self.weight)
        base, plus, minus = weight * x[guided] + (1 - weight) * x[blind]
        mutant = base + control(members, "de_scale", self.scale) * (plus - minus)
        return repaired(mutant, members.x, self.repair, run)
