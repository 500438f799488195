"""Optuna's distributions as variables. A value is in Optuna's internal form: a choice's index."""

import copy
from typing import Any, TypeAlias

from optuna.distributions import CategoricalDistribution

import asktell as at

Space: TypeAlias = dict[str, Any]  # A distribution for each name.


def variable(name: str, distribution: Any) -> at.Variable:
    if isinstance(distribution, CategoricalDistribution):
        return at.Categorical(name, range(len(distribution.choices)))
    low, high = distribution.low, distribution.high
    if _counts_steps(distribution):
        return at.Integer(name, 0, round((high - low) / distribution.step))
    margin = 0.5 if distribution.step else 0  # Integers on a log scale are rounded reals.
    return at.Real(name, low - margin, high + margin, log=distribution.log)


def to_value(number: float, distribution: Any) -> float:
    """The value for a number of the distribution's variable."""
    if _counts_steps(distribution):
        number = distribution.low + number * distribution.step
    return nearest(number, distribution)


def to_number(value: float, distribution: Any) -> float:
    if _counts_steps(distribution):
        return float(round((value - distribution.low) / distribution.step))
    return value


def nearest(value: float, distribution: Any) -> float:
    """The closest value that the distribution has. Optuna would drop any other in silence."""
    if isinstance(distribution, CategoricalDistribution):
        # Optuna records equal choices, such as 1 and True, as the first of them.
        return float(distribution.to_internal_repr(distribution.to_external_repr(value)))
    low, step = distribution.low, distribution.step
    on_grid = low + round((value - low) / step) * step if step else value
    return float(min(max(on_grid, low), distribution.high))


def middle(distribution: Any) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return 0.0
    low, high = distribution.low, distribution.high
    return nearest((low * high) ** 0.5 if distribution.log else (low + high) / 2, distribution)


def hull(old: Any, new: Any) -> Any:
    """A distribution that spans both. Optuna lets only the range and the step of a name change."""
    if isinstance(new, CategoricalDistribution) or type(old) is not type(new):
        return new
    wide = copy.copy(old)
    wide.low, wide.high = min(old.low, new.low), max(old.high, new.high)
    if old.step != new.step:
        wide.step = old.step and new.step and min(old.step, new.step)
    return wide


def _counts_steps(distribution: Any) -> bool:
    return bool(getattr(distribution, "step", None)) and not distribution.log
