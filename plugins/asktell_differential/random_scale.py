"""The scale factor of SaDE and DE-HH."""

import attrs
import numpy as np

import asktell as at

_LARGEST = 2.0


@attrs.define
class RandomScale(at.Variation):
    """Draws the F of the mutation that follows, as the trait `de_scale`, and records it as `F`.

    From Peraza 2016, eq. 5 and Table 1. It takes the size of the draw, and at most 2. With a draw
    for each member, the record is their mean.

    Args:
        distribution: 'gaussian', with mean 0.5 and deviation 0.3, or 'cauchy', with scale 1, whose
            long steps leave a local optimum.
        per: Whether one draw serves a whole 'generation', or each 'member' has its own.
    """

    suits_slots = ("vary",)

    distribution: str = attrs.field(
        default="gaussian", validator=at.validators.one_of("gaussian", "cauchy")
    )
    per: str = attrs.field(default="member", validator=at.validators.one_of("generation", "member"))
    gives_traits = ("de_scale",)

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        count = len(members) if self.per == "member" else None
        gaussian = self.distribution == "gaussian"
        drawn = run.rng.normal(0.5, 0.3, count) if gaussian else run.rng.standard_cauchy(count)
        scale = np.minimum(np.abs(drawn), _LARGEST)
        run.record(F=float(scale.mean()))
        return members.with_traits(de_scale=scale)
