"""The exact penalty function by which points are compared."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import SHARED


@attrs.frozen(eq=False)
class Merit:
    """The objective, plus a penalty on each limit's violation.

    Attributes:
        equal: Which of the limits are equalities.
        margins: How far inside each to aim, so that noise does not break it.
    """

    equal: at.Mask
    multipliers: at.Array
    penalties: at.Array
    margins: at.Array

    @classmethod
    def first(cls, equal: at.Mask) -> "Merit":
        return cls(equal, *np.zeros((3, len(equal))))

    def __call__(self, y: at.Array) -> at.Array:
        """That of a row of outputs, or of each of several."""
        merits: at.Array = y[..., 0] + self._violations(y) @ self.penalties
        return merits

    def noise(self, noises: at.Array) -> float:
        """The noise in the Lagrangian, from that in the objective and each limit."""
        return float(noises @ np.append(1, abs(self.multipliers)))

    def with_margins(self, noises: at.Array) -> "Merit":
        return attrs.evolve(self, margins=noises[1:] * ~self.equal)

    def updated(
        self, multipliers: at.Array, slopes: at.Array, before: at.Array, after: at.Array
    ) -> "Merit":
        """With penalties that suit new multipliers, and a step between these outputs."""
        norms = np.linalg.norm(slopes, axis=1)
        least = SHARED.least_penalty * (norms[0] or 1) / np.where(norms[1:], norms[1:], np.inf)
        penalties = np.maximum(SHARED.penalty_factor * abs(multipliers) + least, self.penalties / 2)
        # A step towards the constraints must count as a gain.
        mended = (self._violations(before) - self._violations(after)) @ penalties
        if (needed := SHARED.penalty_factor * (after[0] - before[0])) > mended > 0:
            penalties = penalties * needed / mended
        return attrs.evolve(self, multipliers=multipliers, penalties=penalties)

    def _violations(self, y: at.Array) -> at.Array:
        limits = y[..., 1 : 1 + len(self.equal)] + self.margins
        return np.where(self.equal, abs(limits), np.maximum(limits, 0))
