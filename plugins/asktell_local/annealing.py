"""The cooling schedule of simulated annealing."""

import attrs
import numpy as np

import asktell as at
from asktell_local._heat import temperature

_PROBES = 20
_FROZEN = 1e-200


@attrs.define
class Annealing(at.Operator):
    """Gives the members a temperature that falls at each call, at which later steps may go uphill.

    After Kirkpatrick et al. 1983. 'simplex-search' and 'integer-jump' read it. It is the trait
    `temperature`: one number in the units of the objective, and one in those of the violation.
    Both start from the spread among the members, which random points fill up to twenty.

    Args:
        heat: The first temperature, as a multiple of that spread.
        cooling: The factor on the temperature at each call.
    """

    reads_f = True
    heat: float = attrs.field(default=1.0, validator=at.validators.number(above=0, at_most=1e6))
    cooling: float = attrs.field(default=0.6, validator=at.validators.number(above=0, at_most=1))
    gives_traits = ("temperature",)
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if (now := temperature(members)) is None:
            fill = at.part("uniform", size=max(len(members), _PROBES))
            sample = yield from run.apply(fill, members)
            sample = sample[~sample.failed]
            now = self.heat * np.array([_spread(sample.f), _spread(sample.violation)])
        else:
            now = self.cooling * now
        return members.with_traits(temperature=np.tile(np.maximum(now, _FROZEN), (len(members), 1)))


def _spread(values: at.Array) -> float:
    """The median height of the distinct values above the least, which no outlier can inflate."""
    distinct = np.unique(values.clip(-1e100, 1e100))
    return float(np.median(distinct[1:] - distinct[0])) if len(distinct) > 1 else 0.0
