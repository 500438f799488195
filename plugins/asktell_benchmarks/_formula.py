"""Makes a simulator of a formula, which takes one row of `x` for each point."""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

import asktell as at

# A column `f`, or `f` with lists of the columns of `g` and of `h`. NumPy's stubs make Any of
# most arithmetic, so a stricter type for a column would only call for casts.
Column: TypeAlias = Any
Outcome: TypeAlias = tuple[Column, list[Column], list[Column]]


@attrs.frozen
class Formula:
    """Takes a trial or a batch. Both go through the same arithmetic, so they agree to the bit."""

    function: Callable[[at.Array], Column | Outcome]

    def __call__(self, trials: at.Trial | at.Batch) -> Any:
        x = trials.x
        values = self.function(x if x.ndim == 2 else x[None])
        if not isinstance(values, tuple):
            return values if x.ndim == 2 else float(values[0])
        f, g, h = values[0], *(np.array(each).reshape(-1, len(values[0])).T for each in values[1:])
        if x.ndim == 2:
            return f, g, h
        return float(f[0]) if f.ndim == 1 else f[0], g[0], h[0]


def indices(x: at.Array) -> at.Array:
    """1, 2, ..., n for the n variables."""
    return np.arange(1.0, x.shape[-1] + 1)
