"""Moves of discrete variables that are tried rather than foreseen."""

import numpy as np

import asktell as at
from asktell_descent._frame import Point
from asktell_descent.sqp._model import Model


def jump(model: Model, found: Point, probes: at.Population) -> at.Search[Point]:
    """Takes a neighbouring integer among the probes if it beats `found`, then better categories."""
    frame = model.frame
    jumps = probes[(frame.places(probes) != model.point.u)[:, frame.whole].any(axis=1)]
    if (merits := model.merits(jumps)).min(initial=np.inf) < model.merit(found):
        found = yield from _go_further(model, frame.point(jumps[int(merits.argmin())]))
    return (yield from _choose_anew(model, found))


def _go_further(model: Model, found: Point) -> at.Search[Point]:
    """Doubles a jump for as long as that pays, or a wide integer would take a gradient a value."""
    frame, home = model.frame, model.point.u
    while ((u := frame.clipped(frame.snapped(2 * found.u - home))) != found.u).any():
        further = yield from frame.visit(u)
        if not model.merits(further.member)[0] < model.merit(found):
            break
        found = further
    return found


def _choose_anew(model: Model, point: Point) -> at.Search[Point]:
    """Tries every other choice of each category as one batch, and then the good ones together."""
    frame = model.frame
    changes = [
        (column, value)
        for column in np.flatnonzero(~frame.real & ~frame.whole)
        for value in np.linspace(0, 1, round(1 / frame.grid[column]) + 1)
        if abs(value - point.u[column]) > frame.grid[column] / 2
    ]
    if not changes:
        return point
    columns, values = map(np.array, zip(*changes, strict=True))
    u = np.tile(point.u, (len(changes), 1))
    u[np.arange(len(u)), columns] = values
    tried = yield from frame.evaluate(u)
    merits = model.merits(tried)
    order = np.argsort(merits, kind="stable")[: np.count_nonzero(merits < model.merit(point))]
    if not len(order):
        return point
    best = frame.point(tried[order[0]])
    order = order[np.sort(np.unique(columns[order], return_index=True)[1])]
    while len(order) > 1:
        together = point.u.copy()
        together[columns[order]] = values[order]
        if model.merit(trial := (yield from frame.visit(together))) < model.merit(best):
            return trial
        order = order[: (len(order) + 1) // 2]
    return best
