"""The first simplex."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class SimplexStart(at.Operator):
    """Makes a simplex: the best known point, or a random one, and a step along each real.

    After Nelder and Mead 1965. Each step goes towards the further bound.

    Args:
        step: The length of the steps, as a share of each variable's range.
    """

    step: float = attrs.field(default=0.25, validator=at.validators.number(above=0, at_most=0.5))
    suits_slots = ("start",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        corner = yield from run.apply(at.part("uniform", size=1), members)
        x, span = corner.x[0], run.upper - run.lower
        steps = np.diag(
            min(run.radius or self.step, 0.5) * np.where(x - run.lower > span / 2, -span, span)
        )
        return corner + (yield from run.evaluate(x + steps[~run.space.integer]))
