"""Bit mutation."""

import attrs

import asktell as at
from asktell_genetic._bits import OnBits


@attrs.define
class BitMutation(OnBits, at.Variation):
    """Flips each bit of each member's string by chance.

    From Costa and Oliveira 2001, section 2.4.

    Args:
        rate: The chance that a bit flips. By default one over the length of the string.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
    """

    suits_slots = ("vary",)

    rate: float | None = attrs.field(
        default=None,
        validator=attrs.validators.optional(at.validators.number(at_least=0, at_most=1)),
    )

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        rate = 1 / len(self._coding.places) if self.rate is None else self.rate
        return self._coding.flip(members.x, self._random_masks(len(members), rate, run))
