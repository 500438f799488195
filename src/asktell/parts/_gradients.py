"""The simulator's gradients as a run gives them, by the chain rule through any views."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from asktell._types import Array
from asktell.parts._population import ID, Columns, F, Population, assemble, orphans

if TYPE_CHECKING:
    from asktell.parts._run import Run

_STEP = 1e-6  # As a share of each range.


def gradients_of(members: Population, run: "Run") -> Array:
    host, columns, every = run._host, members._columns, range(members._evaluated().shape[1])
    rows = [F, *every[columns.limits], *every[columns.residuals]]
    found = np.full((len(members), len(rows), run.space.dimension), np.nan)
    if host.takes_gradients and members.has_f:
        for row in np.flatnonzero(~members.failed & (members.id >= 0)).tolist():
            slopes = host.gradients(int(members.id[row]))
            if run._views:
                ranges = run.upper - run.lower
                slopes = _through_views(run._views, members[row], slopes, host.columns, ranges)
            found[row] = slopes[rows]
    return found


def _through_views(
    views: Sequence[Callable[[Population], Population]],
    member: Population,
    slopes: Array,
    columns: Columns,
    ranges: Array,
) -> Array:
    """A row for each of the member's values, from `slopes`, those of the values in `columns`.

    The views' functions are cheap, so they are differenced on the simulator's linear model.
    """
    values, known = member._evaluated()[0], ~np.isnan(slopes).any(axis=0)
    moves = np.diag(_STEP * ranges)[known]
    moves = np.vstack([moves, -moves])
    moved = values[-len(slopes) :] + moves @ np.nan_to_num(slopes).T
    moved[:, ID] = -1
    nearby = assemble(member.x + moves, moved, columns, orphans(len(moves)), {})
    found = np.full((len(values), len(ranges)), np.nan)
    try:
        for show in views:
            nearby = show(nearby)
    except ValueError:  # It reads an undeclared output, which these points lack.
        return found
    above, below = np.split(nearby._evaluated(), 2)
    found[:, known] = (above - below).T / (2 * _STEP * ranges[known])
    return found
