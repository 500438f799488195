"""Practical identifiability: which combinations of parameters the residuals determine."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from asktell._types import Array, Mask
from asktell.engine.fit._jacobian import Jacobian
from asktell.engine.fit._parameters import Parameters

ROUGH, _EXACT = 0.02, 1e-5  # Errors of a column. Above the first, a flat direction is no finding.
_RESOLVED = 4  # The residuals change along a direction if by so many times the Jacobian's error.
_PRECISE = 20  # Below so many times, the standard errors are remarked on.
_INVOLVED = 3  # A parameter's part in a flat direction, over the part that this error could give.
_WIDE_SHARE = 0.1  # Of a range. A smaller error was large only as others could leave theirs.
_LINKED = 0.3  # The least correlation within a group.
_CONVERGED = 0.5  # In standard errors.


class Directions:
    """The singular value decomposition of the Jacobian, in units of its own error.

    Attributes:
        leverage: For each residual, how much of it the fit takes up.
    """

    def __init__(self, jacobian: Jacobian, parameters: Parameters) -> None:
        self._jacobian, self._parameters = jacobian, parameters
        whitening, (m, n) = _whitening(jacobian), jacobian.slopes.shape
        left, sizes, right = np.linalg.svd(jacobian.slopes @ whitening, full_matrices=m < n)
        rank = int(np.count_nonzero(sizes > _RESOLVED))
        moves = parameters.slopes @ whitening @ right.T
        # The derivatives of the parameters' estimates by the residuals.
        self._response = moves[:, :rank] / sizes[:rank] @ left[:, :rank].T
        self._flat, self._weakest = moves[:, rank:], sizes[:rank].min(initial=np.inf)
        self.leverage = np.square(left[:, :rank]).sum(axis=1)

    def covariance(self, variances: Array) -> Array:
        """A parameter whose error exceeds its range is held to that, so that it spoils no other."""
        root, ranges = self._response * np.sqrt(variances), self._parameters.ranges
        if (wide := self._is_wide(variances)).any():
            _, sizes, axes = np.linalg.svd(root[wide] / ranges[wide, None], full_matrices=False)
            root = root - root @ axes.T * (1 - 1 / np.hypot(1, sizes)) @ axes
        covariance: Array = root @ root.T
        return covariance

    def _is_wide(self, variances: Array) -> Mask:
        wide: Mask = np.square(self._response) @ variances > self._parameters.ranges**2
        return wide

    def undetermined(self, variances: Array, converged: bool) -> tuple[Mask, Mask]:
        """The parameters that the data do not fix, and those that the run cannot judge."""
        ranges, least = self._parameters.ranges, np.linalg.norm(self._flat, axis=1) / _RESOLVED
        flat = least * _RESOLVED > _INVOLVED * np.linalg.norm(self._response, axis=1)
        errors = np.sqrt(self.covariance(variances).diagonal())
        wide = self._is_wide(variances) & (errors > _WIDE_SHARE * ranges)
        wide |= flat & (least * np.sqrt(variances.mean()) > ranges)
        # Far from the minimum, only a direction that is flat to many digits says anything.
        free = wide & converged | flat & self._is_within(ROUGH if converged else _EXACT)
        return free, ~free & (flat | wide)

    def groups(self, variances: Array, free: Mask) -> list[Mask]:
        """The parameters that the data do not fix, in groups that make up for one another."""
        parameters, moves = self._parameters, self._flat if self._flat.size else self._response
        # One that hardly acts on the residuals at all needs no other to make up for it.
        effects = np.linalg.norm(self._jacobian.slopes @ np.linalg.pinv(parameters.slopes), axis=0)
        acting = ~(effects * parameters.ranges < np.sqrt(variances.mean()))
        linked = abs(np.nan_to_num(correlation_of(moves @ moves.T, free & acting))) > _LINKED
        numbers = connected_components(linked, directed=False)[1]
        return [numbers == number for number in np.unique(numbers[free])]

    def remarks(self, free: Mask, vague: Mask) -> list[str]:
        remarks = []
        if free.any() and self._flat.size and not self._is_within(_EXACT):
            remarks.append(
                "What is not determined is judged as far as the simulator's digits show."
            )
        if self._weakest < _PRECISE and not (free | vague).all():
            remarks.append(
                f"The errors are themselves uncertain, by about {1 / self._weakest:.0%}."
            )
        return remarks

    def has_converged(self, scores: Array, variances: Array) -> bool:
        """Whether a Gauss-Newton step, with the parameters on a bound held, would gain little."""
        parameters, (slopes, error_gram) = self._parameters, self._jacobian
        kept = ~np.isin(parameters.searched, parameters.columns[parameters.at_bound])
        if not kept.any():
            return True
        rest = Jacobian(slopes[:, kept], error_gram[kept][:, kept])
        left, sizes, _ = np.linalg.svd(rest.slopes @ _whitening(rest), full_matrices=False)
        gain = np.square(scores @ left[:, sizes > _RESOLVED]).sum()
        # Data without noise are fitted down to the simulator's rounding.
        exact = 1e-12 * np.square(slopes).sum()
        return bool(gain <= np.fmax(_CONVERGED**2 * variances.mean(), exact))

    def _is_within(self, share: float) -> bool:
        """Whether each column is known to this share, or to be far shorter than the longest."""
        slopes, error_gram = self._jacobian
        small = np.sqrt(error_gram.diagonal()) < share / 100 * np.linalg.norm(slopes, axis=0).max()
        return bool(((self._jacobian.shares < share) | small).all())


def correlation_of(covariance: Array, known: Mask) -> Array:
    deviations = np.sqrt(np.where(known, covariance.diagonal(), np.nan))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation: Array = (covariance / deviations / deviations[:, None]).clip(-1, 1)
    return correlation


def _whitening(jacobian: Jacobian) -> Array:
    """Maps to the coordinates from others, in which the Jacobian's error is 1 in any direction."""
    scales = 1 / np.sqrt(jacobian.error_gram.diagonal())
    sizes, axes = np.linalg.eigh(jacobian.error_gram * scales * scales[:, None])
    whitening: Array = scales[:, None] * axes / np.sqrt(np.maximum(sizes, 1e-15))
    return whitening
