"""Standard errors from the Jacobian, and the parameters that have none."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri, stdtrit

from asktell._text import listing
from asktell._types import Array, Mask
from asktell.engine._gradients import of_residuals
from asktell.engine._history import History
from asktell.engine.fit._fit import Fit
from asktell.engine.fit._jacobian import Jacobian, estimate, exact
from asktell.engine.fit._parameters import Parameters
from asktell.problem._problem import Problem

_RESOLVED = 4  # The residuals change along a direction if by so many times the Jacobian's error.
_INVOLVED = 3  # A parameter's part in a flat direction, over the part that this error could give.
_PRECISE = 20  # Below so many times, the standard errors are remarked on.
_ROUGH, _EXACT = 0.02, 1e-5  # Errors of a column. Above the first, a flat direction is no finding.
_GRADIENT_ERROR = 1e-7  # Assumed of a simulator's own, as a share of a column.
_CONVERGED = 0.5  # In standard errors.


class Directions(NamedTuple):
    """The singular value decomposition of the Jacobian, in units of its own error.

    Attributes:
        response: The derivatives of the parameters' estimates by the residuals.
        flat: A column for each direction in which no change of the residuals shows.
        reach: The least length that those directions would add to each row of `response`.
        leverage: For each residual, how much of it the fit takes up.
        weakest: The least singular value of the directions that are not flat.
    """

    response: Array
    flat: Array
    reach: Array
    leverage: Array
    weakest: float


def fit_of(problem: Problem, history: History, best: Array, residuals: Array) -> Fit:
    parameters = Parameters(problem, best)
    jacobian = _jacobian(problem, history, parameters)
    count, m = len(parameters.labels), len(residuals)
    lacking, free = np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    covariance, groups, dof = np.full((count, count), np.nan), [], m - len(parameters.searched)
    converged, notes = False, []
    if jacobian:
        found = _directions(jacobian, parameters)
        dof += found.flat.shape[1]
        variances = np.full(m, residuals @ residuals / dof if dof > 0 else np.nan)
        covariance = found.response * variances @ found.response.T
        flat = found.reach > _INVOLVED * np.linalg.norm(found.response, axis=1)
        wide = np.sqrt(covariance.diagonal()) > parameters.ranges
        wide |= flat & (found.reach * np.sqrt(variances.mean()) > _RESOLVED * parameters.ranges)
        converged = _has_converged(jacobian, parameters, residuals, variances)
        # Far from the minimum, only a direction that is flat to many digits says anything.
        free = wide & converged | flat & _is_within(jacobian, _ROUGH if converged else _EXACT)
        lacking = ~free & (flat | wide | (dof <= 0))
        groups = _groups(found.flat, covariance, free)
        if (flat & free).any() and not _is_within(jacobian, _EXACT):
            notes.append("What is not determined is judged as far as the simulator's digits show.")
        if found.weakest < _PRECISE and not lacking.all():
            notes.append(f"The errors are themselves uncertain, by about {1 / found.weakest:.0%}.")
    errors = np.sqrt(covariance.diagonal())
    errors[parameters.at_bound | lacking], errors[free] = np.nan, np.inf
    lower, upper = _intervals(parameters, errors * (stdtrit(dof, 0.975) if dof else ndtri(0.975)))

    def named(chosen: Mask) -> list[str]:
        return [parameters.labels[at] for at in np.flatnonzero(chosen)]

    combinations = [named(group) for group in groups]
    notes[:0] = [_flat_note(each) for each in combinations]
    if dof <= 0:
        notes.append("There are no more residuals than parameters, so nothing shows their scatter.")
    elif lacking.any():
        notes.append(
            f"The run has too few evaluations near its best point to show the errors of "
            f"{listing(named(lacking))}. Raise the budget, and use the algorithm 'auto'."
        )
    if jacobian and not converged and dof > 0:
        notes.append("The search has not reached the minimum yet, or a constraint holds it back.")
    if (bound := parameters.at_bound & ~free).any():
        notes.append(f"On a bound, where no error holds: {listing(named(bound))}.")
    lowers, uppers = parameters.by_name(lower), parameters.by_name(upper)
    return Fit(
        errors=parameters.by_name(errors),
        intervals={name: (lowers[name], uppers[name]) for name in lowers},
        labels=parameters.labels,
        correlation=_correlation(covariance, np.isfinite(errors)),
        unidentifiable=named(free),
        combinations=[each for each in combinations if len(each) > 1],
        at_bound=named(parameters.at_bound),
        unmeasured=named(lacking),
        chi_square=float(residuals @ residuals),
        dof=max(dof, 0),
        scaled=True,
        converged=converged,
        notes=notes,
        numbers=np.column_stack([parameters.values, errors, lower, upper]),
    )


def _jacobian(problem: Problem, history: History, parameters: Parameters) -> Jacobian | None:
    if not len(parameters.searched):
        return None
    usable = ~(history.failed | history.superseded | history.ruled_out)
    history = history[usable & parameters.comparable(history.x)]
    name, steps = problem._outputs.goals[0].name, parameters.steps(history.x)
    regressed = _regressed(history, steps, name)
    if problem.gradients:
        best = int(history.id[abs(steps).max(axis=1).argmin()])
        given = of_residuals(history._table, best)[:, parameters.columns] @ parameters.slopes
        if np.isfinite(given).all() and not _contradicts(regressed, given):
            return exact(given, _GRADIENT_ERROR)
    return regressed


def _contradicts(regressed: Jacobian | None, given: Array) -> bool:
    if regressed is None:
        return False
    misses = np.linalg.norm(given - regressed.slopes, axis=0)
    allowed = 10 * np.sqrt(regressed.doubt.diagonal()) + _ROUGH * np.linalg.norm(given, axis=0)
    return bool((misses > allowed).any())


def _regressed(history: History, steps: Array, name: str) -> Jacobian | None:
    with np.errstate(over="ignore", invalid="ignore"):
        return estimate(steps, lambda rows: history[rows].output(name))


def _whitening(jacobian: Jacobian) -> Array:
    """Maps to the coordinates from others, in which the Jacobian's error is 1 in any direction."""
    scales = 1 / np.sqrt(jacobian.doubt.diagonal())
    sizes, axes = np.linalg.eigh(jacobian.doubt * scales * scales[:, None])
    whitening: Array = scales[:, None] * axes / np.sqrt(np.maximum(sizes, 1e-15))
    return whitening


def _directions(jacobian: Jacobian, parameters: Parameters) -> Directions:
    whitening = _whitening(jacobian)
    m, n = jacobian.slopes.shape
    left, sizes, right = np.linalg.svd(jacobian.slopes @ whitening, full_matrices=m < n)
    rank = int(np.count_nonzero(sizes > _RESOLVED))
    moves = parameters.slopes @ whitening @ right.T
    response = moves[:, :rank] / sizes[:rank] @ left[:, :rank].T
    flat, leverage = moves[:, rank:], np.square(left[:, :rank]).sum(axis=1)
    return Directions(
        response, flat, np.linalg.norm(flat, axis=1), leverage, sizes[:rank].min(initial=np.inf)
    )


def _is_within(jacobian: Jacobian, share: float) -> bool:
    """Whether each column is known to this share, or to be far shorter than the longest."""
    errors, longest = np.sqrt(jacobian.doubt.diagonal()), np.linalg.norm(jacobian.slopes, axis=0)
    return bool(((jacobian.shares < share) | (errors < share / 100 * longest.max())).all())


def _groups(flat: Array, covariance: Array, free: Mask) -> list[Mask]:
    """The parameters that the data cannot fix, in groups that make up for one another."""
    if not free.any():
        return []
    spread = flat @ flat.T + np.nan_to_num(covariance) * (not flat.size)
    linked = abs(np.nan_to_num(_correlation(spread, free))) > 0.3
    numbers = connected_components(linked, directed=False)[1]
    return [numbers == number for number in np.unique(numbers[free])]


def _flat_note(labels: list[str]) -> str:
    if len(labels) == 1:
        return f"The data do not determine {labels[0]!r}. Fix it, or measure what depends on it."
    return (
        f"The data do not determine {listing(labels)} one by one, since a change in one can be "
        "made up for by the rest. Fix one of them, or measure something that tells them apart."
    )


def _has_converged(
    jacobian: Jacobian, parameters: Parameters, residuals: Array, variances: Array
) -> bool:
    """Whether a step of Gauss and Newton, which holds those on a bound, would gain little."""
    kept = ~np.isin(parameters.searched, parameters.columns[parameters.at_bound])
    if not kept.any():
        return True
    rest = Jacobian(jacobian.slopes[:, kept], jacobian.doubt[kept][:, kept])
    left, sizes, _ = np.linalg.svd(rest.slopes @ _whitening(rest), full_matrices=False)
    gain = np.square(residuals @ left[:, sizes > _RESOLVED]).sum()
    # Data without noise are fitted until the residuals are as small as the simulator's rounding.
    exact = 1e-12 * np.square(jacobian.slopes).sum()
    return bool(gain <= max(_CONVERGED**2 * variances.mean(), exact))


def _intervals(parameters: Parameters, widths: Array) -> tuple[Array, Array]:
    values, log = parameters.values, parameters.log
    with np.errstate(over="ignore"):
        factors = np.exp(widths / np.where(log, values, 1) * np.where(log, 1, np.nan))
    lower = np.where(log, values / factors, values - widths)
    return lower, np.where(log, values * factors, values + widths)


def _correlation(covariance: Array, known: Mask) -> Array:
    deviations = np.sqrt(np.where(known, covariance.diagonal(), np.nan))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation: Array = (covariance / deviations / deviations[:, None]).clip(-1, 1)
    return correlation
