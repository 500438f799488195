"""An opening for fits that have no starting guess."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._levenberg_marquardt import HUGE, End, descend
from asktell_auto._repeat import repeat

_DESCENT = 12  # About the evaluations of one descent, for each variable.
_REDRAWN = 0.2  # The chance that a variable which the fit does determine is drawn anew too.


@attrs.define
class MultistartFit(at.Operator):
    """Fits a sum of squares by short Levenberg-Marquardt descents from many starts.

    Half the starts are random. The others keep the best fit, but for the variables on which its
    residuals hardly depend: a rate that has drifted to where it does nothing is what holds most
    local minima. Descents that cannot catch up are dropped, and the last digits are left to a
    later search, for which it leaves some of the budget.

    It acts only on a sum of squares of reals with no constraints and no `x0`, and with several
    workers only if the budget allows each a descent.

    Args:
        limit: It rests for good after so many evaluations for each variable.
    """

    reads_f = True
    suits_slots = ("improve",)

    limit: int = attrs.field(default=250, validator=at.validators.count())
    _best: End | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _until: int | None = attrs.field(default=None, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        size = run.space.dimension + 1
        if self._until is None:
            until = min(run.evaluations + self.limit * size, run.budget - _DESCENT * size)
            room = until - run.evaluations >= _DESCENT * size * (run.workers - 1)
            self._until = until if room and _suits(members, run) else 0
        until = self._until

        def search(_members: at.Population) -> at.Search[at.Population]:
            start = yield from run.evaluate(run.space.from_unit(self._start(run)))
            if start.f[0] < HUGE:
                end = yield from descend(start, run)
                if self._best is None or end.member.f[0] < self._best.member.f[0]:
                    self._best = end
            return members

        least = 1 if run.idle else run.workers
        yield from repeat(search, lambda: run.evaluations < until, members, run, least)
        return run.merge(members, self._best.member) if self._best else members

    def _start(self, run: at.Run) -> at.Array:
        n, rng = run.space.dimension, run.rng
        drawn = rng.beta(2, 2, n)  # Models are flat or wild near their bounds.
        if self._best is None or rng.random() < 0.5:
            return drawn
        member, jacobian = self._best
        idle = np.square(jacobian).sum(axis=0) < member.f[0]
        chances = rng.random(n)
        return np.where(
            idle | (chances <= max(_REDRAWN, chances.min())), drawn, run.space.to_unit(member.x[0])
        )


def _suits(members: at.Population, run: at.Run) -> bool:
    guided = len(run.guesses) or members.g.size or members.h.size or run.problem.known is not None
    return bool(members.residuals.size and not guided and not run.space.integer.any())
