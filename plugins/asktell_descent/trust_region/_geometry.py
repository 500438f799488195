"""Points that are chosen for what they tell the models, not for their merit."""

from collections.abc import Callable

import numpy as np

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._frame import Frame
from asktell_descent._known import inside
from asktell_descent.trust_region._model import Model
from asktell_descent.trust_region._region import Region
from asktell_descent.trust_region._sample import Sample


def first_sample(frame: Frame, region: Region, sample: Sample) -> at.Search[bool]:
    """Takes a short step along each real, unless enough points are near. False if all fail.

    A step that fails is tried the other way, and then shorter, and the region shrinks with it.
    One that shows little effect lengthens the region, if the bounds allow.
    """
    centre, n = region.centre, region.dimension
    sample.read()
    if np.count_nonzero(np.linalg.norm(region.local(sample.u), axis=1) < 1) > n:
        return True
    moves = TRUST.probe * region.radius * np.diag(frame.inward(centre.u))[frame.real]
    changes, factors = np.full((n, len(centre.y)), np.nan), np.ones(n)
    for factor in (1, -1, 0.1, -0.01, 1e-3, -1e-4, 1e-6):
        missing = np.flatnonzero(np.isnan(changes).any(axis=1))
        if not len(missing):
            break
        aims = frame.clipped(centre.u + factor * moves[missing])
        u = np.array([inside(frame, aim) for aim in aims])
        moved = (u != centre.u).any(axis=1)
        y = frame.outputs((yield from frame.evaluate(u)))
        changes[missing[moved]], factors[missing] = y[moved] - centre.y, abs(factor)
    if np.isnan(changes).any(axis=1).all():
        return False
    widths = (frame.upper - frame.lower)[frame.real]
    balance = _balance(frame, np.nan_to_num(changes))
    region.stretch(np.where(factors < 1, factors * TRUST.probe, np.minimum(balance, widths)))
    return True


def _balance(frame: Frame, changes: at.Array) -> at.Array:
    """How much longer each step could be, judging by its effect beside the largest."""
    residuals = changes[:, frame.residuals]
    effects = abs(changes[:, : frame.limits.stop])
    if residuals.size:
        effects[:, 0] = np.linalg.norm(residuals, axis=1)
    shares = (effects / (effects.max(axis=0) + 1e-300)).max(axis=1)
    balance: at.Array = np.maximum(shares, 1e-4) ** -TRUST.balancing
    return balance


class Geometry:
    """How well the sample fixes the gradients, in the directions that no bound holds.

    Args:
        free: A basis of those directions, one a column.

    Attributes:
        poised: Whether the sample is spread well over the region.
        error: The standard error of a gradient, in units of the uncertainty of the curvature.
    """

    def __init__(self, model: Model, region: Region, free: at.Array) -> None:
        self._model, self._region, self._free = model, region, free
        values, vectors = np.linalg.eigh(free.T @ model.objective.slope_covariance() @ free)
        self.poised = bool(values.max(initial=0) <= TRUST.poised)
        self.error = float(np.sqrt(np.maximum(values, 0).sum()))
        self._directions = (free @ vectors).T[::-1]

    def best_points(
        self, count: int, length: float, merits: Callable[[at.Array], at.Array]
    ) -> at.Array:
        """A point along each of the least known directions."""
        directions = self._directions[:count]
        if not len(directions):  # At a corner none is free, but noise may yet hide a way out.
            directions = np.linalg.eigh(self._model.objective.slope_covariance())[1].T[-1:]
        return np.array([self._along(each, length, merits) for each in directions])

    def _along(
        self, worst: at.Array, length: float, merits: Callable[[at.Array], at.Array]
    ) -> at.Array:
        """The `z` that tells most about a direction, within the bounds."""
        region = self._region
        options = np.vstack([worst, region.coordinate_directions()])
        options = region.local(region.places(length * np.vstack([options, -options])))
        reach = abs(options @ worst)
        options = options[np.argsort(-reach)[:2]][np.sort(reach)[:-3:-1] > 0.7 * reach.max()]
        if not len(options):
            return 0 * worst
        errors = self._model.objective.errors(options).sum(axis=1)
        novel = errors.max() > 1.5 * errors.min()
        best: at.Array = options[errors.argmax() if novel else merits(options).argmin()]
        return best

    def spread(self, count: int, rng: np.random.Generator) -> at.Array:
        """Directions for several points: the least known ones first, then random ones."""
        known = self._directions[:count]
        more = rng.standard_normal((count - len(known), self._free.shape[0]))
        more /= np.linalg.norm(more, axis=1, keepdims=True)
        return np.vstack([known * rng.choice([-1, 1], (len(known), 1)), more])
