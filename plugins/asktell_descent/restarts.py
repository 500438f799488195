"""Further descents near the user's design, or on the residuals of a fit."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import CHOICE
from asktell_descent._frame import Frame


@attrs.define
class Restarts(at.Wrapper):
    """Starts a local search a random way from `x0` or from the fittest member, by turns.

    The way is measured by the size of each real in `x0`, so bounds that are far too wide do no
    harm. It acts on a sum of squares, and from an `x0` until four restarts in a row have gained
    nothing. With more than 60 reals it does nothing.

    Args:
        local: The local search. By default a `trust-region` that may give up.
    """

    reads_f = True
    suits_slots = ("vary", "improve")
    costly = True
    local: at.Operator = attrs.field(
        factory=lambda: at.part("asktell_descent.trust-region", tol=1e-4, give_up=True),
        converter=at.as_operator,
    )
    _calls: int = attrs.field(default=0, init=False, eq=False, repr=False)
    _fruitless: int = attrs.field(default=0, init=False, eq=False, repr=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        home = members[int(run.fitness(members).argmin())]
        reals = np.count_nonzero(~run.space.integer)
        wanted = home.residuals.size or (len(run.guesses) and self._fruitless < CHOICE.restarts)
        if not wanted or not 0 < reals <= CHOICE.most_modelled:
            return members
        self._calls += 1
        best = home
        if len(run.guesses) and self._calls % 2:
            home = yield from run.evaluate(run.guesses[run.rng.integers(len(run.guesses))])
        frame = Frame(run, home)
        length = np.exp(run.rng.uniform(*np.log(CHOICE.kicks)))
        u = frame.places(home) + length * frame.real * run.rng.standard_normal(len(frame.real))
        # Mirrored at the bounds, as clipping would put most starts on a face.
        start = yield from frame.evaluate(frame.clipped(2 * frame.clipped(u) - u))
        found = yield from run.apply(self.local, start)
        gained = run.better(found, best)[0] and abs(found.f[0] - best.f[0]) > 1e-4 * abs(found.f[0])
        self._fruitless = 0 if gained else self._fruitless + 1
        return run.merge(members, found)
