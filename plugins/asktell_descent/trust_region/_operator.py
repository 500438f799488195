"""The trust-region search as a part."""

from collections import deque

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._frame import Frame, Point
from asktell_descent._giving_up import is_futile
from asktell_descent._known import inside
from asktell_descent.trust_region._descent import Descent


@attrs.define
class TrustRegion(at.Operator):
    """Takes the fittest member to the bottom of its basin, at about one simulation a step.

    It fits quadratic models of the objective, or of each residual, and of each constraint to the
    points nearby, whoever proposed them, and minimizes those within a trust region. The models
    interpolate, and turn to regression as far as measured noise or rounding demands. After a poor
    step, a geometry step mends the sample. Further workers try steps of other lengths, and sample
    around the step's end. It steers clear of failures and known constraints, and holds integers
    and categories. It follows DFO-LS (Cartis et al. 2019) and COBYQA (Ragonneau 2022), and
    reproduces neither. Its own time grows with the cube of the variables: beyond 60, use `sqp`.

    A member that it has finished with costs nothing more. Its trait `smooth` is 0 if a kink or
    failures may have ended the descent early, and otherwise 1.

    Args:
        radius: The length of the first step, as a share of each variable's range, or of ten times
            its size in `x0` if that is less.
        tol: It ends when the models promise less than this share of the objective.
        give_up: Whether to abandon a descent that heads for a known minimum, or gains too slowly
            to beat the best point of the run. That suits a multistart.
    """

    reads_f = True
    suits_slots = ("vary", "improve")
    costly = True
    radius: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=1))
    tol: float = attrs.field(default=1e-10, validator=at.validators.number(at_least=0))
    give_up: bool = attrs.field(default=False, validator=at.validators.flag())
    _read: int = attrs.field(default=0, init=False, eq=False, repr=False)
    _ends: deque[at.Population] = attrs.field(
        factory=lambda: deque(maxlen=30), init=False, eq=False, repr=False
    )

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin())
        member = members[row]
        finished = (member.trait("trust_region_end", run.lower * np.nan) == member.x).all()
        if finished or run.space.integer.all():
            return members
        frame = Frame(run, member)
        if (start := frame.point(member)).failed and run.problem.known is not None:
            start = yield from frame.visit(inside(frame, start.u))
        smooth = not start.failed and (yield from self._descend(frame, start))
        if frame.outgrown(frame.point(frame.best())):
            return (yield from self.apply(members.replace([row], frame.best()), run))
        return members.replace(
            [row], frame.best().with_traits(trust_region_end=frame.best().x, smooth=smooth)
        )

    def _descend(self, frame: Frame, start: Point) -> at.Search[bool]:
        self._read += len(frame.run.evaluated(self._read))
        since = max(self._read - TRUST.looking_back, 0)
        descent = Descent(frame, start, self.radius, self.tol, since)
        going = yield from descent.begin()
        while going:
            going = yield from descent.advance()
            going = going or (descent.smooth and (yield from descent.check_bounds()))
            here = descent.region.centre
            if frame.outgrown(here) and frame.outgrown(frame.point(frame.best())):
                return True
            if self.give_up and descent.gain < np.inf:
                going &= not is_futile(frame, start, here, descent.merit, descent.gain, self._ends)
        self._ends.append(descent.region.centre.member)
        return descent.smooth and not frame.hidden.seen
