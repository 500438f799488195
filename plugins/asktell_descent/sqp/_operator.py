"""Sequential quadratic programming on finite differences."""

from collections import deque
from functools import partial

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import SHARED
from asktell_descent._frame import Frame, Point
from asktell_descent._giving_up import is_futile
from asktell_descent._known import inside
from asktell_descent._noise import Noise, measure_noise
from asktell_descent.sqp._descent import Descent
from asktell_descent.sqp._given import has_gradients, refutes


@attrs.define
class SQP(at.Operator):
    """Takes the fittest member to the bottom of its basin, by trust-region SQP.

    Each gradient is one batch of finite differences, whose step suits the measured noise. The
    constraints are elastic, integers move inside the model as in MISQP (Exler and Schittkowski
    2007), categories try their other choices, and a sum of squares gets Gauss-Newton steps. It
    follows kinks with a bundle method, and learns the edge of a region that fails. A member that
    breaks the known constraints is first moved inside them. One that it has finished with costs
    nothing more. It takes the simulator's gradients where there are any, and tests them at its
    first point and where a descent ends.

    Args:
        radius: The length of the first step, as a share of each variable's range, or of ten times
            its size in `x0` if that is less. From `x0` itself it is at most 0.1.
        tol: It ends when a step gains less than this share of the objective.
        iterations: The most gradients in one call.
        give_up: Whether to abandon a descent that heads for a known minimum, or gains too slowly
            to beat the best point of the run, or has met a kink and began neither there nor at
            `x0`. That suits a multistart.
        reals_first: Whether the discrete variables rest until the reals have converged.
    """

    reads_f = True
    radius: float = attrs.field(default=1.0, validator=at.validators.number(above=0, at_most=1))
    tol: float = attrs.field(default=1e-11, validator=at.validators.number(at_least=0))
    iterations: int = attrs.field(default=300, validator=at.validators.count())
    give_up: bool = attrs.field(default=False, validator=at.validators.flag())
    reals_first: bool = attrs.field(default=False, validator=at.validators.flag())
    suits_slots = ("vary", "improve")
    _noise: Noise | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _ends: deque[at.Population] = attrs.field(
        factory=lambda: deque(maxlen=30), init=False, eq=False, repr=False
    )

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin())
        member = members[row]
        if (member.trait("sqp_end", run.lower * np.nan) == member.x).all():
            return members
        frame = Frame(run, member)
        if (start := frame.point(member)).failed and run.problem.known is not None:
            start = yield from frame.visit(inside(frame, start.u))
        if start.failed:
            return members.replace([row], member.with_traits(sqp_end=member.x))
        if (noise := self._noise) is None:
            yield from refutes(frame, start)
        if has_gradients(frame, start):  # No difference needs a step that suits the noise.
            noise = self._noise = Noise(0 * start.y, abs(start.y), rough=False)
        elif noise is None or noise.rough:
            noise = self._noise = yield from measure_noise(frame, start)
        guessed = _is_among(start, run.guesses, frame)
        futile = partial(self._futile, start)
        descent = Descent(
            frame,
            start,
            noise,
            min(self.radius, SHARED.first_radius) if guessed else self.radius,
            self.tol,
            self.reals_first,
            futile,
            thorough=not self.give_up or guessed or _is_among(start, run.best.x, frame),
        )
        for _ in range(self.iterations):
            if not (yield from descent.advance()):
                if descent.thorough and (yield from refutes(frame, descent.point)):
                    self._noise = None
                    return (yield from self.apply(members.replace([row], frame.best()), run))
                self._ends.append(descent.point.member)
                return members.replace([row], frame.best().with_traits(sqp_end=frame.best().x))
            if frame.outgrown(descent.point) and frame.outgrown(frame.point(frame.best())):
                self._noise = None
                return (yield from self.apply(members.replace([row], frame.best()), run))
        return members.replace([row], frame.best())

    def _futile(self, start: Point, descent: Descent) -> bool:
        return self.give_up and is_futile(
            descent.frame, start, descent.point, descent.merit, descent.gain, self._ends
        )


def _is_among(point: Point, x: at.Array, frame: Frame) -> bool:
    """Whether it is one of these positions, but for a probe for noise."""
    return bool((abs(frame.places(at.Population(x)) - point.u) < 1e-5).all(axis=1).any())
