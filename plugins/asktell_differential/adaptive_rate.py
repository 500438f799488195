"""The crossover rate of SaDE and DE-HH."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class AdaptiveRate(at.Variation):
    """Draws the CR of the crossover that follows, around the mean of the rates that succeeded.

    From Peraza 2016, eqs. 3 and 4. It sets the trait `de_rate`. A rate succeeds if its offspring
    survives. For each generation it records the mean of the rates used as `CR`, and the centre
    that they were drawn around as `CRm`.

    Args:
        mean: CRm at the start.
        spread: The standard deviation of the draw, which is cut to [0, 1].
        period: The number of generations between updates of the mean.
        per: Whether one draw serves a whole 'generation', or each 'member' has its own.
    """

    suits_slots = ("vary",)

    mean: float = attrs.field(default=0.5, validator=at.validators.number(at_least=0, at_most=1))
    spread: float = attrs.field(default=0.1, validator=at.validators.number(at_least=0))
    period: int = attrs.field(default=20, validator=at.validators.count())
    per: str = attrs.field(default="member", validator=at.validators.one_of("generation", "member"))
    _centre: float = attrs.field(default=0.0, init=False)
    _successful: list[float] = attrs.field(factory=list, init=False, repr=False)
    gives_traits = ("de_rate",)

    def setup(self, run: at.Run) -> None:
        self._centre = self.mean

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        count = len(members) if self.per == "member" else None
        drawn = run.rng.normal(self._centre, self.spread, count)
        return members.with_traits(de_rate=np.minimum(np.maximum(drawn, 0), 1))

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        if "de_rate" in generation.offspring.traits:
            rates = generation.offspring.trait("de_rate", self._centre)
            self._successful += rates[generation.survived].tolist()
            run.record(CR=float(rates.mean()), CRm=self._centre)
        if run.generation % self.period == 0 and self._successful:
            self._centre, self._successful = float(np.mean(self._successful)), []
