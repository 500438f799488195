"""The search along the edge of a region that fails."""

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import SQP
from asktell_descent._frame import Point
from asktell_descent._qp import Step
from asktell_descent.sqp._line_search import corrected
from asktell_descent.sqp._model import Model


def boundary_search(first: Model, step: Step) -> at.Search[tuple[Point, Step]]:
    """Steps up to the plane again and again on one gradient, as each outcome moves the plane."""
    model, frame, misses = attrs.evolve(first), first.frame, 0
    reach = (first.reach * frame.real).max()
    for _ in range(2 * np.count_nonzero(first.reach) + 6):
        trial = yield from corrected(model, step, model.allowed(model.point.u + step.move))
        length = abs(trial.u - model.point.u).max()
        if model.merit(trial) < model.merit(model.point):
            model, reach, misses = _moved(model, trial), min(max(reach, 2 * length), 1), 0
        elif trial.failed:
            if (misses := misses + 1) >= 3:  # The edge may curve.
                reach = 0.8 * min(reach, length)
        elif model.point is first.point:
            reach = length / 3
        else:
            break
        model.reach = (first.reach > 0) * frame.real * reach
        gain = first.merit(first.point) - first.merit(model.point)
        if (hopeful := _hopeful_step(model, 0.03 * gain)) is None:
            break
        step = hopeful
    return model.point, step._replace(move=model.point.u - first.point.u, blocked=True)


def _moved(model: Model, point: Point) -> Model:
    jacobian = model.jacobian.copy()
    jacobian[0] += model.hessian @ (point.u - model.point.u)
    return attrs.evolve(model, point=point, jacobian=jacobian)


def _hopeful_step(model: Model, least: float) -> Step | None:
    for _ in range(SQP.planes):
        model.plane = model.frame.hidden.plane(model.point.u)
        step = model.step()
        if -model.slope(step.move) - step.move @ model.hessian @ step.move / 2 > least:
            return step
    return None
