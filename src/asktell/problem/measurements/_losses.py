"""Robust losses, as residuals whose squares are the loss. Each is r itself near 0."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from asktell._types import Array


class Loss(NamedTuple):
    """Functions of the squared residual z, in units of the loss's scale.

    Attributes:
        rho, inverse: The loss, and the z that has a given loss.
        weight, bend: Its first and second derivative.
        scale: In standard deviations, the usual one: it keeps 95 % of the efficiency of least
            squares on normal errors.
    """

    rho: Callable[[Array], Array]
    inverse: Callable[[Array], Array]
    weight: Callable[[Array], Array]
    bend: Callable[[Array], Array]
    scale: float


LOSSES = {
    "huber": Loss(
        lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
        lambda loss: np.where(loss <= 1, loss, np.square((loss + 1) / 2)),
        lambda z: np.maximum(z, 1) ** -0.5,
        lambda z: (z > 1) * -0.5 * np.maximum(z, 1) ** -1.5,
        1.345,
    ),
    "cauchy": Loss(np.log1p, np.expm1, lambda z: 1 / (1 + z), lambda z: -1 / (1 + z) ** 2, 2.385),
}


def through(function: Callable[[Array], Array], residuals: Array, scale: float) -> Array:
    """The residuals whose squares are `function` of the squares of these."""
    with np.errstate(over="ignore"):
        mapped: Array = np.sign(residuals) * scale * np.sqrt(function(np.square(residuals / scale)))
    return mapped
