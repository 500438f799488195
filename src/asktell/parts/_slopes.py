"""The derivatives of what a view makes of a member's values."""

from collections.abc import Callable, Sequence

import numpy as np

from asktell._types import Array
from asktell.parts._population import ID, Columns, Population, assemble, orphans

_STEP = 1e-6  # As a share of each range.


def through_views(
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
