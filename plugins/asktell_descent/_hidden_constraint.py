"""Where the simulator begins to fail."""

from collections import deque
from typing import NamedTuple

import daqp
import numpy as np

import asktell as at

_NEWTON_STEPS = 30


class SeparatingPlane(NamedTuple):
    """Steps keep to `normal @ u <= offset`."""

    normal: at.Array
    offset: float


class HiddenConstraint:
    """Learns a plane between the latest places that failed and those that did not.

    Attributes:
        sporadic: Whether a point has failed right beside one that did not.
    """

    def __init__(self, run: at.Run) -> None:
        self.sporadic = False
        self._rng = run.rng
        self._recent: deque[tuple[at.Array, bool]] = deque(
            maxlen=min(6 * run.space.dimension + 12, 200)
        )

    @property
    def seen(self) -> bool:
        return sum(failed for _, failed in self._recent) >= 2

    def encloses(self) -> bool:
        """Whether every step has failed, as where a simulator works only near its start."""
        return self.seen and all(failed for _, failed in self._recent)

    def note(self, u: at.Array, failed: bool) -> None:
        self._recent.append((u, failed))

    def plane(self, home: at.Array) -> SeparatingPlane | None:
        """One of the planes that fit, with `home` inside. If none fits, old places are forgotten.

        A step up to it is about as likely to fail as not, so either outcome halves the doubt. It
        is drawn at random, or steps that never tested a wrong tilt would keep it for ever.
        """
        while self.seen:
            places, failed = map(np.array, zip(*self._recent, (home, False), strict=True))
            size = np.median(np.linalg.norm(places[failed] - home, axis=1)) + 1e-100
            rows = np.column_stack([(home - places) / size, np.ones(len(places))])
            rows *= (np.where(failed, -1, 1) / np.linalg.norm(rows, axis=1))[:, None]
            if (plane := _drawn(rows, self._rng)) is not None:
                return SeparatingPlane(plane[:-1], plane[:-1] @ home + plane[-1] * size)
            for _ in range(1 + len(self._recent) // 8):
                self._recent.popleft()
        return None


def _drawn(rows: at.Array, rng: np.random.Generator) -> at.Array | None:
    """An `x` with `rows @ x > 0`, from around the analytic centre of all such; or None."""
    count, width = rows.shape
    ones, identity = np.ones(count), np.eye(width)
    x, _, status, _ = daqp.solve(identity, np.zeros(width), rows, 1e30 * ones, ones)
    if status < 1 or not (rows @ x).min() > 0.5:
        return None
    centre: at.Array = x / np.linalg.norm(x)
    for _ in range(_NEWTON_STEPS):
        pulls = rows / (rows @ centre)[:, None]
        # A root of the barrier's Hessian, which is too ill-conditioned to be formed.
        spread = np.linalg.inv(np.linalg.qr(np.vstack([pulls, np.sqrt(count) * identity]), "r"))
        force = (pulls.sum(axis=0) - count * centre) @ spread
        if settled := force @ force < 0.1:
            force = rng.standard_normal(width)
        step = spread @ force
        centre = centre + step / max(1, -(1.2 if settled else 2) * (pulls @ step).min())
        if settled:
            break
    return centre
