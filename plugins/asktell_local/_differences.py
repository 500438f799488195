"""Finite differences that suit the simulator's noise, and go round its failures."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_local._frame import Frame, Point

ROUNDING = 1e-15  # The relative noise of a simulator that has no other.


class Slopes(NamedTuple):
    """Derivatives with a row for each output; NaN in the columns that were not measured.

    Attributes:
        first, second: The first derivatives, and the second where both sides were seen.
        offset: The step of a one-sided difference, which belongs halfway there; otherwise 0.
        probes: The members that were evaluated.
    """

    first: at.Array
    second: at.Array
    offset: at.Array
    probes: at.Population


def differentiate(frame: Frame, at_: Point, steps: at.Array, central: at.Mask) -> at.Search[Slopes]:
    """Differences along the columns whose step is not 0, asked for as one batch.

    A column whose probes all fail is tried again on the other side, and then further away.
    """
    n = len(steps)
    slopes = np.full((2, n, len(at_.y)), np.nan)
    offsets = np.zeros((2, n))
    probes = at_.member[:0]
    steps = np.where(abs(at_.u + steps - 0.5) > 0.5 + 1e-12, -steps, steps)
    wanted = steps != 0
    for stretch in (1, -1, 2):
        moves = stretch * np.array([steps * wanted, -steps * (wanted & central)])
        side, column = np.nonzero((moves != 0) & (abs(at_.u + moves - 0.5) <= 0.5 + 1e-12))
        if not len(column):
            continue
        tried = yield from frame.evaluate(at_.u + moves[side, column, None] * np.eye(n)[column])
        moved = (frame.places(tried) - at_.u)[np.arange(len(column)), column]
        moved[moved == 0] = np.nan  # The step was lost to rounding.
        slopes[side, column] = (frame.outputs(tried) - at_.y) / moved[:, None]
        offsets[side, column] = moved
        probes += tried
        wanted &= np.isnan(slopes).any(axis=2).all(axis=0)
    seen = ~np.isnan(slopes).any(axis=2)
    slopes[~seen], offsets[~seen] = 0, 0
    count = seen.sum(axis=0)
    first = slopes.sum(axis=0).T / np.where(count, count, np.nan)
    second = 2 * (slopes[0] - slopes[1]).T / np.where(count == 2, offsets[0] - offsets[1], np.nan)
    return Slopes(first, second, offsets.sum(axis=0), probes)


def measure_noise(frame: Frame, at_: Point) -> at.Search[at.Array]:
    """The noise in each output: its scatter about a line, over steps too short to show a curve.

    Two evaluations clear a smooth simulator. One that rounds its outputs shows no change at
    first, so the steps grow until it does.
    """
    direction = frame.real * frame.run.rng.uniform(0.5, 1, len(at_.u)) * np.sign(0.5001 - at_.u)
    scatter = np.zeros_like(at_.y)
    for spacing in (1e-9, 1e-6, 1e-4, 1e-2) if frame.real.any() else ():
        t, y = np.zeros(1), at_.y[None]
        for more in (np.array([1, 2.3]), np.array([3.1, 4.7, 5.9, 7.3])):
            tried = yield from frame.evaluate(at_.u + spacing * more[:, None] * direction)
            t, y = np.append(t, more), np.vstack([y, frame.outputs(tried)])
            fine = np.isfinite(y).all(axis=1)
            if (spare := fine.sum() - 2) > 0:
                line = np.vander(t[fine], 2)
                rise = y[fine] - at_.y
                misfit = rise - line @ np.linalg.lstsq(line, rise, rcond=None)[0]
                scatter = np.sqrt((misfit**2).sum(axis=0) / spare)
                if (scatter <= 1e-4 * abs(rise).max(axis=0)).all():
                    break
        if (y[:, 0] != y[0, 0]).any() or (spacing > 1e-9 and (y != y[0]).any()):
            return scatter
    return np.zeros_like(at_.y)
