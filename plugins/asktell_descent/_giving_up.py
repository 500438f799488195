"""When a descent of a multistart is not worth finishing."""

from collections.abc import Iterable

import asktell as at
from asktell_descent._constants import SHARED
from asktell_descent._frame import Frame, Point


def is_futile(
    frame: Frame,
    start: Point,
    here: Point,
    merit: float,
    gain: float,
    ends: Iterable[at.Population],
) -> bool:
    """Whether it cannot catch up with the run's best point, or heads for a known minimum.

    Args:
        gain: What the merit fell by over the last gradient's worth of evaluations.
        ends: Where earlier descents ended.
    """
    best = frame.run.best
    if best.failed[0] or best.id[0] == frame.best().id[0]:
        return False
    if not best.violation[0] and merit - best.f[0] > SHARED.hope * gain:
        return True
    for end in (best, *ends):
        if merit >= end.f[0]:
            u = frame.places(end)[0]
            if abs(here.u - u).max() < min(SHARED.same_basin, 0.1 * abs(start.u - u).max()):
                return True
    return False
