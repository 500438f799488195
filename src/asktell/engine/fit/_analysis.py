"""Standard errors from the Jacobian, and the parameters that have none."""

from typing import Any

import numpy as np

from asktell._text import listing
from asktell._types import Array, Indices, Mask
from asktell.engine._gradients import of_residuals
from asktell.engine._history import History
from asktell.engine.fit._directions import ROUGH, Directions, correlation_of
from asktell.engine.fit._fit import Fit
from asktell.engine.fit._jacobian import Jacobian, estimate, exact
from asktell.engine.fit._parameters import Parameters
from asktell.engine.fit._profiles import profiles_of
from asktell.engine.fit._scatter import scatter_of
from asktell.problem._problem import Problem

_GRADIENT_ERROR = 1e-7  # Assumed of a simulator's own, as a share of a column.
_WIDE_SPAN = 0.5  # Of a range.


def fit_of(
    problem: Problem, designs: History, best: Array, residuals: Array, profiles: list[Any]
) -> Fit:
    parameters, measured = Parameters(problem, best), problem._outputs.measured
    usable = ~(designs.failed | designs.superseded | designs.ruled_out)
    designs = designs[usable & parameters.comparable(designs.x)]
    jacobian = _jacobian(problem, designs, parameters)
    directions = Directions(jacobian, parameters) if jacobian else None
    plain = measured.without_loss(residuals) if measured else residuals
    m, count = len(residuals), len(parameters.labels)
    leverage = directions.leverage if directions else np.full(m, len(parameters.searched) / m)
    scatter, dof = scatter_of(plain, leverage, measured), max(m - round(leverage.sum()), 0)
    covariance, converged = np.full((count, count), np.nan), False
    free, vague = np.zeros(count, dtype=bool), np.ones(count, dtype=bool)
    groups, remarks = [], []
    if directions:
        covariance = directions.covariance(scatter.variances)
        converged = directions.has_converged(scatter.scores, scatter.variances)
        free, vague = directions.undetermined(scatter.variances, converged)
        if converged and vague.any():
            # Noise can hide a slope. Distant designs that fit as well then show that it is slight.
            as_good = designs.objective <= residuals @ residuals + scatter.variances.min()
            free = free | vague & (parameters.spans(designs.x[as_good]) > _WIDE_SPAN)
        groups = directions.groups(scatter.variances, free)
        remarks = directions.remarks(free, vague)
    errors = np.sqrt(covariance.diagonal())
    unmeasured = ~free & (vague | np.isnan(errors))
    errors[parameters.at_bound | unmeasured], errors[free] = np.nan, np.inf
    lower, upper = parameters.around(errors * scatter.quantile)

    def named(chosen: Mask) -> list[str]:
        return [parameters.labels[at] for at in np.flatnonzero(chosen)]

    notes = [_flat_note(named(group)) for group in groups]
    if not dof and scatter.scaled:
        notes.append("There are no more residuals than parameters, so nothing shows their scatter.")
    elif unmeasured.any():
        notes.append(
            f"The run has too few evaluations near its best point to show the errors of "
            f"{listing(named(unmeasured))}. Raise the budget with the algorithm 'auto', or go on "
            "with 'profile-likelihood'."
        )
    if directions and not converged and dof:
        notes.append("The search has not reached the minimum yet, or a constraint holds it back.")
    if (bound := parameters.at_bound & ~free).any():
        notes.append(f"On a bound, where no error holds: {listing(named(bound))}.")
    lowers, uppers = parameters.by_name(lower), parameters.by_name(upper)
    return Fit(
        errors=parameters.by_name(errors),
        intervals={name: (lowers[name], uppers[name]) for name in lowers},
        labels=parameters.labels,
        correlation=correlation_of(covariance, np.isfinite(errors)),
        unidentifiable=named(free),
        combinations=[named(group) for group in groups if group.sum() > 1],
        at_bound=named(parameters.at_bound),
        unmeasured=named(unmeasured),
        residuals=plain,
        model=measured.model(residuals) if measured else None,
        chi_square=float(residuals @ residuals),
        dof=dof,
        too_large=scatter.too_large,
        profiles=profiles_of(problem, profiles, float(residuals @ residuals)),
        scaled=scatter.scaled,
        converged=converged,
        notes=[*notes, *scatter.notes * converged, *remarks],
        numbers=np.column_stack([parameters.values, errors, lower, upper]),
    )


def _jacobian(problem: Problem, designs: History, parameters: Parameters) -> Jacobian | None:
    """That of the residuals before any robust loss."""
    if not len(parameters.searched):
        return None
    steps, measured = parameters.steps(designs.x), problem._outputs.measured

    def residuals(rows: Indices) -> Array:
        told = designs[rows].output(problem._outputs.goals[0].name)
        return measured.without_loss(told) if measured else told

    with np.errstate(over="ignore", invalid="ignore"):
        regressed = estimate(steps, residuals)
    if problem.gradients and len(designs):
        best = abs(steps).max(axis=1).argmin(keepdims=True)
        given = of_residuals(designs._table, int(designs.id[best[0]]))
        given = given[:, parameters.columns] @ parameters.slopes
        if measured:
            given /= measured.loss_slopes(residuals(best)[0])[:, None]
        if np.isfinite(given).all() and not (regressed and _contradicts(regressed, given)):
            return exact(given, _GRADIENT_ERROR)
    return regressed


def _contradicts(regressed: Jacobian, given: Array) -> bool:
    misses = np.linalg.norm(given - regressed.slopes, axis=0)
    allowed = 10 * np.sqrt(regressed.error_gram.diagonal()) + ROUGH * np.linalg.norm(given, axis=0)
    return bool((misses > allowed).any())


def _flat_note(labels: list[str]) -> str:
    if len(labels) == 1:
        return f"The data do not determine {labels[0]!r}. Fix it, or measure what depends on it."
    return (
        f"The data do not determine {listing(labels)} one by one, since a change in one can be "
        "made up for by the rest. Fix one of them, or measure something that tells them apart."
    )
