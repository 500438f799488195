"""How an adaptive operator hands its parameters to the mutation and the crossover."""

import asktell as at


def control(members: at.Population, trait: str, fixed: float) -> at.Array | float:
    """A column with each member's own value of a parameter, or the fixed one if none has any."""
    return members.trait(trait, fixed)[:, None] if trait in members.traits else fixed
