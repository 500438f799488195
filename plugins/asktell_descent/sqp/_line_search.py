"""Makes the most of a step, as a point on it costs one evaluation and a new gradient many."""

import numpy as np

import asktell as at
from asktell_descent._constants import SQP
from asktell_descent._frame import Point
from asktell_descent._qp import Step
from asktell_descent.sqp._model import Model


def line_search(model: Model, step: Step) -> at.Search[Point]:
    """The point of least merit found along the step; the model's own point if none is better."""
    best, slope = model.point, model.slope(step.move)
    start = model.merit(best)
    merits = {0.0: start}
    # The dearer a gradient is, the smaller the gain for which another point is worth its cost.
    worth = 0.5 / (1 + np.count_nonzero(model.reach) // model.frame.run.workers)
    run, length, aims = model.frame.run, 1.0, [best.u]
    # Several lengths wait for the slowest. An asynchronous run has better uses for its workers.
    width = 1 + run.workers // SQP.workers_a_length if run.idle else run.workers
    for _ in range(SQP.tries):
        searches = {}
        for t in length * np.array(SQP.lengths[:width]):
            stretched = model.stretched(step, t)
            aim = model.allowed(model.point.u + stretched.move)
            if abs(aim - aims).max(axis=1).min() > 1e-3 * abs(stretched.move).max():
                aims.append(aim)
                searches[t] = corrected(model, stretched, aim)
        tried = len(merits)
        for t, trial in zip(searches, (yield from run.together(searches.values())), strict=True):
            if t <= 1 or trial.failed or not model.strays(trial, best):
                merits[t] = model.merit(trial)
                best = min(best, trial, key=model.merit)
        if len(merits) > tried and model.plane is None and model.frame.hidden.encloses():
            length = SQP.after_failures * min(searches)
            continue
        if len(merits) == tried or (model.plane is None and model.frame.hidden.seen):
            break
        gain = start - model.merit(best)
        length, hope = _next_length(merits, slope)
        if gain > 0 and hope < worth * gain:
            break
        # After a whole spread of lengths, a new step is a better use of the next round.
        if len(searches) >= 4 and (gain > 0 or step.move[model.frame.whole].any()):
            break
    return best


def _next_length(merits: dict[float, float], slope: float) -> tuple[float, float]:
    """Where a parabola has its least merit, within safe limits, and the gain that it foresees."""
    lengths = sorted(merits)
    values = [merits[length] for length in lengths]
    row = int(np.argmin(values))
    if row == 0:
        t, rise = lengths[1], values[1] - values[0]
        if rise == np.inf:
            return 0.5 * t, np.inf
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


def corrected(model: Model, step: Step, aim: at.Array) -> at.Search[Point]:
    """A point on the step, brought back to the constraints for as long as that pays.

    Each correction updates the constraints' gradients by the secant rule instead of measuring them.
    """
    frame, last = model.frame, model.point
    start, jacobian = model.merit(last), model.jacobian[1:]
    trial = yield from _tried(model, aim)
    # Near the end, a feasible point may be the answer.
    closing = abs(step.move * frame.real).max() < SQP.closing and not step.relaxed
    foreseen = model.penalty(last.y[frame.limits] + jacobian @ step.move)
    # More corrections than a gradient takes rounds would be slower than a new step.
    for _ in range(min(1 + len(aim) // frame.run.workers, SQP.tries)):
        if trial.failed:
            break
        move, limits = (trial.u - last.u) * frame.real, trial.y[frame.limits]
        excess, gain = model.penalty(limits) - foreseen, start - model.merit(trial)
        needed = closing and foreseen < excess and trial.member.violation[0] > 0
        if (excess <= 0.1 * abs(gain) and not needed) or gain + 2 * excess < 0:
            break
        if move.any() and not (trial.u - last.u)[frame.whole].any():
            error = limits - last.y[frame.limits] - jacobian @ move
            jacobian = jacobian + np.outer(error, move / (move @ move))
        if not (back := model.correction(trial, jacobian, step)).any():
            break
        last, trial = trial, (yield from _tried(model, model.allowed(trial.u + back)))
        if model.merit(trial) > model.merit(last) - 0.3 * excess:
            return min(last, trial, key=model.merit)
    return trial


def _tried(model: Model, aim: at.Array) -> at.Search[Point]:
    """The point at `aim`. A failure may be sporadic, so it tries again nearby."""
    frame, hidden = model.frame, model.frame.hidden
    trial = yield from frame.visit(aim)
    if trial.failed and (hidden.sporadic or not hidden.seen):
        back = (model.point.u - aim) * frame.real
        # Models often fail on a bound, where a flow is 0, and are wild just beside it.
        on_bound = ~frame.holds(aim, -1e-9) & (abs(back) > 1e-9)
        trial = yield from frame.visit(aim + (0.2 if on_bound.any() else 1e-4) * back)
        hidden.sporadic |= not trial.failed
    hidden.note(trial.u, trial.failed)
    return trial
