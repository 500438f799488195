"""Which way the objective goes with each variable, with the others allowed for.

A search moves all variables at once, so a plain correlation would credit each with the effects
of the rest. Here one model is fitted to the objective: a parabola for each ordered variable, and a
level for each choice.
"""

from typing import Literal

import attrs
import numpy as np

from asktell import Array, Indices, rank
from asktell.report._columns import Column
from asktell.report._survey import Survey, evenly

_SAMPLE = 1500  # Early evaluations, and as many from the whole run.
_MOST_TERMS = 1000
_TRUSTED = 0.5  # The share of variance that the model must predict in evaluations left out.
_SLIGHT = 0.2  # Of the strongest effect. A weaker one may be only the model's misfit.
_CLEAR = 14.0  # A Wald statistic that two idle terms pass once in a thousand times.


@attrs.frozen
class Trend:
    """`strength` orders the variables. `choice` is the best one, where the shape is "choice"."""

    column: Column
    shape: Literal["rises", "falls", "best inside", "worst inside", "choice"]
    strength: float
    choice: int = 0


def trends(survey: Survey) -> list[Trend] | None:
    """The clear trends, strongest first. None if the evaluations support no model."""
    rows = _spread_out(survey)
    x = survey.history[rows].x
    blocks = [_terms(column, column.values(x)) for column in survey.free]
    ends = np.cumsum([1, *(block.shape[1] for block in blocks)])
    if not 1 < ends[-1] <= min(_MOST_TERMS, len(rows) / 1.5 - 2):
        return None
    terms, targets = np.hstack([np.ones((len(rows), 1)), *blocks]), _targets(survey.cost[rows])
    if not len(targets):
        return None
    inverse = np.linalg.inv(terms.T @ terms + 1e-8 * np.eye(ends[-1]))
    fits = targets @ terms @ inverse
    leverage = ((terms @ inverse) * terms).sum(axis=1)
    errors = np.square((targets - fits @ terms.T) / np.maximum(1 - leverage, 0.05)).mean(axis=1)
    weights, error = fits[errors.argmin()], max(errors.min(), 1e-9)
    if error > 1 - _TRUSTED:
        return None
    found = []
    for column, block, *edges in zip(survey.free, blocks, ends, ends[1:], strict=False):
        own = slice(*edges)
        if weights[own] @ np.linalg.solve(inverse[own, own], weights[own]) > _CLEAR * error:
            found.append(_trend(column, column.values(x), block @ weights[own], survey.sign))
    found = [trend for trend in found if not _fit_contradicts(trend, survey)]
    found.sort(key=lambda trend: -trend.strength)
    return [trend for trend in found if trend.strength >= _SLIGHT * found[0].strength]


def _fit_contradicts(trend: Trend, survey: Survey) -> bool:
    """A parabola over all designs can miss the narrow minimum that a fit has found."""
    fit, label = survey.result.fit, trend.column.name
    if not (fit and fit.converged and label in fit.labels) or label in fit.at_bound:
        return False
    return trend.shape != "best inside"


def _targets(cost: Array) -> Array:
    """The cost, its logarithm and its rank, each with variance 1. The best predicted is used."""
    cost = cost / (abs(cost).max() or 1)
    views = [cost, rank(cost), *([np.log(cost)] if cost.min() > 0 else [])]
    return np.array([(view - view.mean()) / view.std() for view in views if np.ptp(view)])


def _spread_out(survey: Survey) -> Indices:
    """One success from each cell of a grid, lest the crowd at the optimum decide the fit."""
    successes = survey.successes[~survey.history.ruled_out[survey.successes]]
    rows = np.union1d(successes[:_SAMPLE], evenly(successes, _SAMPLE))
    cells = survey.history[rows].x.copy()
    for column in survey.free:
        if not column.choices:
            cells[:, column.index] = np.rint(20 * column.place(cells[:, column.index]))
    return rows[np.unique(cells, axis=0, return_index=True)[1]]


def _terms(column: Column, values: Array) -> Array:
    """Centred, and 0 where the variable is idle."""
    counts = ~np.isnan(values)
    levels = np.unique(values[counts])
    if len(levels) < 2:
        return np.empty((len(values), 0))
    if column.unordered:
        terms = (values[:, None] == levels[1:]).astype(float)
    else:
        terms = (column.place(values)[:, None] - 0.5) ** np.arange(1, min(len(levels), 3))
    return np.where(counts[:, None], terms - terms[counts].mean(axis=0), 0)


def _trend(column: Column, values: Array, effect: Array, sign: int) -> Trend:
    strength = float(effect.std())
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    values, effect = values[order], effect[order]
    if column.unordered:
        return Trend(column, "choice", strength, int(values[effect.argmin()]))
    stray = len(effect) // 20  # A parabola may turn where few designs are there to stop it.
    if np.ptp(middle := effect[stray : len(effect) - stray]):
        effect = middle
    ends, turn = effect[[0, -1]], 0.1 * np.ptp(effect)
    if ends.min() - effect.min() > turn:
        return Trend(column, "best inside", strength)
    if effect.max() - ends.max() > turn:
        return Trend(column, "worst inside", strength)
    return Trend(column, "rises" if sign * (ends[1] - ends[0]) > 0 else "falls", strength)
