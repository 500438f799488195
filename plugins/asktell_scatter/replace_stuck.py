"""EACOP's escape from local optima."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class ReplaceStuck(at.Operator):
    """Puts a random point in the place of each member that has long stood still, even the best.

    From Egea et al. 2010, section 2.5.

    Args:
        patience: nchange, the number of generations that a member may stand still.
    """

    patience: int = attrs.field(default=22, validator=at.validators.count())
    suits_slots = ("improve",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        still = (members.trait("stuck_at", run.lower * np.nan) == members.x).all(axis=1)
        stuck_for = np.where(still, members.trait("stuck_for", 0) + 1, 0)
        if (stuck := stuck_for > self.patience).any():
            anywhere = run.rng.uniform(run.lower, run.upper, members.x[stuck].shape)
            members = members.replace(stuck, (yield from run.evaluate(anywhere)))
        return members.with_traits(stuck_at=members.x, stuck_for=np.where(stuck, 0, stuck_for))
