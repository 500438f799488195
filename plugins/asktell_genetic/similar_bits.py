"""The convergence test of a micro-GA."""

import attrs
import numpy as np

import asktell as at
from asktell_genetic._bits import OnBits


@attrs.define
class SimilarBits(OnBits, at.Termination):
    """Stops when the bit strings of all other members are much like that of the best.

    From Carroll 1996, whose micro-GA Irizarry 2004 runs in section 3.

    Args:
        diversity: It stops when less than this share of their bits differ from the best's.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
    """

    diversity: float = attrs.field(default=0.05, validator=at.validators.number(above=0, at_most=1))

    def check(self, run: at.Run) -> str | None:
        coding, members = self._coding, run.population
        codes = coding.encode(members.x)
        masks = codes ^ codes[run.fitness(members).argmin()]
        differing = np.count_nonzero(masks[:, coding.columns] & coding.places)
        if differing / max((len(members) - 1) * len(coding.places), 1) < self.diversity:
            return f"less than {100 * self.diversity:g} % of the bits differ from the best member's"
        return None
