"""Sequential quadratic programming on finite differences."""

import attrs
import numpy as np

import asktell as at
from asktell_local._descent import Descent
from asktell_local._differences import measure_noise
from asktell_local._frame import Frame


@attrs.define
class SQP(at.Operator):
    """Takes the fittest member to the bottom of its basin, by trust-region SQP.

    Each gradient is one batch of finite differences, whose step suits the measured noise. The
    constraints are elastic, integers move inside the model, categories are held, and a sum of
    squares gets Gauss-Newton steps. A member that it has finished with costs nothing more.

    Args:
        radius: The length of the first step, as a share of each variable's range.
        tol: It ends when a step gains less than this share of the objective.
        iterations: The most gradients in one call.
    """

    radius: float = attrs.field(default=0.3, validator=at.validators.number(above=0, at_most=1))
    tol: float = attrs.field(default=1e-11, validator=at.validators.number(at_least=0))
    iterations: int = attrs.field(default=300, validator=at.validators.count())
    _noise: at.Array | None = attrs.field(default=None, init=False, repr=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin())
        member = members[row]
        if member.failed[0] or (member.trait("sqp_end", run.lower * np.nan) == member.x).all():
            return members
        frame = Frame(run, member)
        if (start := frame.point(member)).failed:
            return members
        if self._noise is None:
            self._noise = yield from measure_noise(frame, start)
        descent = Descent(frame, start, self.radius, self.tol, self._noise)
        for _ in range(self.iterations):
            if not (yield from descent.advance()):
                return members.replace([row], descent.best.with_traits(sqp_end=descent.best.x))
        return members.replace([row], descent.best)
