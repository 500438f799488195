"""Telling a kink from a sharp curve."""

import numpy as np

import asktell as at
from asktell_descent._constants import SQP
from asktell_descent.sqp._model import Model


def has_kink(model: Model, move: at.Array, noise: at.Array) -> at.Search[bool]:
    """Zooms in on the sharpest turn along a move.

    The turn at a kink stays as it is. With each zoom a curve's halves, and that of noise doubles.
    """
    frame, u = model.frame, model.point.u
    weights = np.append(1, model.penalties)

    def heights(t: at.Array) -> at.Search[at.Array]:
        tried = yield from frame.evaluate(u + t[:, None] * move)
        y: at.Array = frame.outputs(tried)[:, : len(weights)] * weights
        return y

    # A line search tends to end on a kink, so it looks behind the point too.
    t = np.linspace(-0.25 if frame.holds(u - move / 4).all() else 0, 1, 3)
    y = yield from heights(t)
    turns = []
    for _ in range(SQP.zooms):
        t = np.linspace(t[0], t[-1], 5)
        y = np.insert(y, [1, 2], (yield from heights(t[1::2])), axis=0)
        bends = abs(np.diff(y, 2, axis=0)).sum(axis=1)
        turns.append(bends.max() / (t[1] - t[0]))
        if not 0.4 * turns[0] < turns[-1] < 3 * turns[0]:
            return False
        if bends.max() < 30 * weights @ noise[: len(weights)]:
            return len(turns) > SQP.noisy_zooms
        sharpest = slice(bends.argmax(), bends.argmax() + 3)
        t, y = t[sharpest], y[sharpest]
    return True


class KinkDetector:
    """Says when the steps have been poor enough to look for a kink; later after a false alarm.

    Attributes:
        proven: Whether the last alarm led to a gain, so that the next needs no check.
    """

    def __init__(self) -> None:
        self.proven = False
        self._suspicion, self._threshold = 0.0, 1.5

    def note(self, gain: float, promise: float, least_gain: float) -> None:
        poor = gain < SQP.kink_ratio * promise and promise > 20 * least_gain
        self._suspicion = self._suspicion + 1 if poor else 0.8 * self._suspicion

    def alarmed(self, last_chance: bool) -> bool:
        return self._suspicion >= (1 if last_chance else self._threshold)

    def reset(self, false_alarm: bool) -> None:
        self._suspicion, self.proven = 0, not false_alarm
        self._threshold *= 1 + false_alarm
