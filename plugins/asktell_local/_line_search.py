"""Makes the most of a step, as a point on it costs one evaluation and a new gradient many."""

import numpy as np

import asktell as at
from asktell_local._frame import Point
from asktell_local._model import Model
from asktell_local._subproblem import Step

_TRIES = 7


def line_search(model: Model, step: Step) -> at.Search[Point]:
    """The point of least merit found along the step; the model's own point if none is better."""
    best, slope = model.point, model.slope(step.move)
    start = model.merit(best)
    merits = {0.0: start}
    # The dearer a gradient is, the smaller the gain for which another point is worth its cost.
    worth = 1 / (1 + np.count_nonzero(model.reach))
    length = 1.0
    for _ in range(_TRIES):
        trial = yield from _corrected(model, step, length)
        merits[length] = model.merit(trial)
        best = min(best, trial, key=model.merit)
        gain = start - model.merit(best)
        length, hope = _next_length(merits, slope)
        same = abs(model.allowed(model.point.u + length * step.move) - best.u).max() < 1e-12
        if same or (gain > 0 and hope < worth * gain):
            break
    return best


def _next_length(merits: dict[float, float], slope: float) -> tuple[float, float]:
    """Where a parabola has its least merit, within safe limits, and the gain that it foresees."""
    lengths = sorted(merits)
    values = [merits[length] for length in lengths]
    row = int(np.argmin(values))
    if row == 0:
        t, rise = lengths[1], values[1] - values[0]
        if rise == np.inf:  # A failure may be a fluke, so the first retreat is short.
            return t * (0.8 if len(lengths) == 2 else 0.3), np.inf
        return t * max(-slope * t / (2 * (rise - slope * t)), 0.1), np.inf
    if len(lengths) == 2:
        t = lengths[1]
        bend = (values[1] - values[0] - slope * t) / t**2
        tilt = slope + 2 * bend * t
    else:
        first = min(row - 1, len(lengths) - 3)
        (a, b, c), (fa, fb, fc) = lengths[first : first + 3], values[first : first + 3]
        t = lengths[row]
        if np.inf in (fa, fb, fc):
            return t, 0
        bend = ((fc - fb) / (c - b) - (fb - fa) / (b - a)) / (c - a)
        tilt = (fb - fa) / (b - a) + bend * (2 * t - a - b)
    shift = float(np.clip(-tilt / (2 * bend), -0.9 * t, 3 * t)) if bend > 0 else 3 * t
    return t + shift, -(tilt + bend * shift) * shift


def _corrected(model: Model, step: Step, length: float) -> at.Search[Point]:
    """A point on the step, brought back to the constraints for as long as that pays.

    Each correction updates the constraints' gradients by the secant rule instead of measuring them.
    """
    frame, last = model.frame, model.point
    start, jacobian = model.merit(last), model.jacobian[1:]
    trial = yield from frame.visit(model.allowed(last.u + length * step.move))
    foreseen = model.penalty(last.y[frame.limits] + min(length, 1) * (jacobian @ step.move))
    for _ in range(_TRIES):
        if trial.failed:
            break
        move, limits = (trial.u - last.u) * frame.real, trial.y[frame.limits]
        excess, gain = model.penalty(limits) - foreseen, start - model.merit(trial)
        if excess <= 0.1 * abs(gain) or gain + 2 * excess < 0:
            break
        if move.any() and not (trial.u - last.u)[frame.whole].any():
            error = limits - last.y[frame.limits] - jacobian @ move
            jacobian = jacobian + np.outer(error, move / (move @ move))
        if not (back := model.correction(trial, jacobian, step)).any():
            break
        last, trial = trial, (yield from frame.visit(model.allowed(trial.u + back)))
        if model.merit(trial) > model.merit(last) - 0.3 * excess:
            return min(last, trial, key=model.merit)
    return trial
