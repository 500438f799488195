"""The variance of each residual: as given, or as the residuals show it."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc, ndtri, stdtrit

from asktell._types import Array, Mask
from asktell.problem.measurements._data import Residuals
from asktell.problem.measurements._losses import LOSSES

_RARE = 1e-3  # The significance level at which a test on the residuals gives a note.
_CONFIDENCE = 0.975  # Of each end of an interval.


class Scatter(NamedTuple):
    """How the residuals scatter.

    Attributes:
        scores: The residuals' influence on the estimate, which a robust loss caps.
        quantile: The half width of an interval, in standard errors.
        scaled: Whether any variance is estimated.
        too_large: Whether they exceed their sigmas by more than chance explains.
    """

    variances: Array
    scores: Array
    quantile: float
    scaled: bool
    too_large: bool
    notes: list[str]


def scatter_of(residuals: Array, leverage: Array, measured: Residuals | None) -> Scatter:
    """`residuals` are those before any robust loss."""
    scores, given, notes = residuals, np.zeros(len(residuals), dtype=bool), []
    if measured and (loss := LOSSES.get(measured.data.loss or "")):
        # Huber's asymptotic variance of an M-estimator (Robust Statistics, 1981, section 7.6).
        z = np.square(residuals / measured.data.loss_scale)
        slope = np.mean(loss.weight(z) + 2 * z * loss.bend(z))
        scores = residuals * loss.weight(z) / (slope if slope > 0 else np.nan)
    elif measured:
        given = measured.known

    def estimated(rows: Mask) -> tuple[float, float]:
        dof = float((1 - leverage[rows]).sum())
        return (float(scores[rows] @ scores[rows]) / dof if dof > 1e-6 else np.nan), dof

    variances, (variance, dof) = np.ones(len(residuals)), estimated(~given)
    variances[~given] = variance
    if given.any() and (note := _disagreement(*estimated(given))):
        notes.append(note)
    too_large = bool(notes) and estimated(given)[0] > 1
    if measured and not given.all():
        groups = {n: ~given & (measured.output == k) for k, n in enumerate(measured.data.outputs)}
        own = {name: estimated(rows) for name, rows in groups.items() if estimated(rows)[1] > 2}
        if len(own) > 1:
            least, most = min(own, key=own.__getitem__), max(own, key=own.__getitem__)
            ratio = own[most][0] / (own[least][0] or np.nan)
            if fdtrc(own[most][1], own[least][1], ratio) < _RARE:
                for name, (each, _) in own.items():
                    variances[groups[name]] = each
                notes.append(
                    f"The residuals of {most!r} scatter {np.sqrt(ratio):.2g} times as much as "
                    f"those of {least!r}. The errors allow for that. Sigmas would shrink them."
                )
    quantile = ndtri(_CONFIDENCE) if given.all() else stdtrit(max(dof, 1), _CONFIDENCE)
    return Scatter(variances, scores, float(quantile), not given.all(), too_large, notes)


def _disagreement(variance: float, dof: float) -> str | None:
    """The test of chi-square."""
    chance = chdtrc(dof, variance * dof)
    if not (chance < _RARE or chance > 1 - _RARE):
        return None
    cause = (
        "The model does not fit, or the sigmas are too small, and so the errors are too."
        if variance > 1
        else "The sigmas are too large, and so the errors are too."
    )
    return (
        f"The residuals are {np.sqrt(variance):.2g} times their sigmas, which is no chance. {cause}"
    )
