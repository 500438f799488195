"""The self-adaptation of jDE."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class RedrawTrait(at.Variation):
    """Now and then draws a member's own value of a parameter anew. Good values survive with it.

    From Brest et al. 2006, as in Espírito Santo et al. 2013, eq. 5. It moves nobody, so it goes
    before the operator that reads the trait. A member that has no value yet always draws one.

    Args:
        trait: The name of the trait, such as 'de_scale', 'de_rate' or 'de_weight'.
        low, high: The range of the uniform draw.
        chance: Tau, the chance of a new draw for each offspring.
    """

    suits_slots = ("vary",)

    trait: str = attrs.field(default="de_rate", validator=attrs.validators.instance_of(str))
    low: float = attrs.field(default=0.0, validator=at.validators.number())
    high: float = attrs.field(default=1.0, validator=at.validators.number())
    chance: float = attrs.field(default=0.1, validator=at.validators.number(at_least=0, at_most=1))

    def __attrs_post_init__(self) -> None:
        if self.low > self.high:
            raise ValueError(f"low must be at most high, but {self.low} > {self.high}.")

    @property
    def gives_traits(self) -> tuple[str, ...]:  # type: ignore[override]
        return (self.trait,)

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        own = members.trait(self.trait, np.nan)
        anew = np.isnan(own) | (run.rng.random(len(own)) < self.chance)
        own[anew] = run.rng.uniform(self.low, self.high, np.count_nonzero(anew))
        return members.with_traits(**{self.trait: own})
