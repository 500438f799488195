"""Finite differences that suit the simulator's noise, and go round its failures."""

from typing import NamedTuple

import numpy as np

import asktell as at
from asktell_descent._constants import SQP
from asktell_descent._frame import Frame, Point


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


def differentiate(
    frame: Frame, point: Point, steps: at.Array, central: at.Mask
) -> at.Search[Slopes]:
    """Differences along the columns whose step is not 0, asked for as one batch.

    A column whose probes all fail is tried again on the other side, and then further away.
    """
    n = len(steps)
    slopes = np.full((2, n, len(point.y)), np.nan)
    offsets = np.zeros((2, n))
    probes = point.member[:0]
    steps = np.where(frame.holds(point.u + steps, 1e-12), steps, -steps)
    wanted = steps != 0
    for stretch in (1, -1, 2):
        moves = stretch * np.array([steps * wanted, -steps * (wanted & central)])
        side, column = np.nonzero((moves != 0) & frame.holds(point.u + moves, 1e-12))
        kept = frame.keeps(point.u + moves[side, column, None] * np.eye(n)[column])
        side, column = side[kept], column[kept]
        if not len(column):
            continue
        tried = yield from frame.evaluate(point.u + moves[side, column, None] * np.eye(n)[column])
        moved = (frame.places(tried) - point.u)[np.arange(len(column)), column]
        moved[moved == 0] = np.nan  # The step was lost to rounding.
        slopes[side, column] = (frame.outputs(tried) - point.y) / moved[:, None]
        offsets[side, column] = moved
        probes += tried
        wanted &= np.isnan(slopes).any(axis=2).all(axis=0)
    seen = ~np.isnan(slopes).any(axis=2)
    slopes[~seen], offsets[~seen] = 0, 0
    count = seen.sum(axis=0)
    first = slopes.sum(axis=0).T / np.where(count, count, np.nan)
    second = 2 * (slopes[0] - slopes[1]).T / np.where(count == 2, offsets[0] - offsets[1], np.nan)
    return Slopes(first, second, offsets.sum(axis=0), probes)


def see_past_rounding(
    frame: Frame, point: Point, steps: at.Array, slopes: Slopes
) -> at.Search[at.Array]:
    """Tries longer steps for the reals that changed no output, as the simulator may round them.

    It mends `slopes`, and returns the least step for each column: 0 unless it is rounded.
    """
    least = np.zeros_like(steps)
    blind = frame.real & (slopes.first == 0).all(axis=0)
    for longer in SQP.rounded_steps:
        if not blind.any():
            break
        again = yield from differentiate(frame, point, longer * blind, np.zeros_like(blind))
        # A slope so slight that the short step could not have shown it is no sign of rounding.
        rounded = (abs(again.first) * steps > 1e-14 * abs(point.y[:, None])).any(axis=0)
        slopes.first[:, rounded] = again.first[:, rounded]
        slopes.offset[rounded], least[rounded] = again.offset[rounded], longer
        blind &= (again.first == 0).all(axis=0)
    return least
