"""The random problem generators of Irizarry (2004). Each seed gives another problem."""

from functools import partial
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_benchmarks._formula import Column, Formula

_LIMITED_STATE = 3


@attrs.frozen(kw_only=True)
class _Options:
    variables: int = attrs.field(validator=at.validators.count())
    seed: int = attrs.field(validator=at.validators.count(0))
    peaks: int = attrs.field(default=1, validator=at.validators.count())
    states: int = attrs.field(default=2, validator=at.validators.count(2))
    limit: int = attrs.field(default=0, validator=at.validators.count(0))
    clauses: int = attrs.field(default=1, validator=at.validators.count())
    literals: int = attrs.field(default=1, validator=at.validators.count())

    def rng(self) -> np.random.Generator:
        # A stream of its own, or a solver with the same seed would draw the peaks as its start.
        return np.random.default_rng([self.seed, 2004])


@attrs.frozen(eq=False)
class _Peaks:
    """A row of states for each peak."""

    rows: at.Indices

    def distance(self, x: at.Array) -> Column:
        return (x[:, None] != self.rows).sum(axis=2).min(axis=1).astype(float)

    def share(self, x: at.Array) -> Column:
        return self.distance(x) / x.shape[1]


def peaks(variables: int = 100, peaks: int = 20, seed: int = 0) -> at.Benchmark:
    """The share of bits that differ from the nearest of some random strings (section 3.1)."""
    rng = _Options(variables=variables, peaks=peaks, seed=seed).rng()
    rows = rng.integers(2, size=(peaks, variables))
    return at.Benchmark(
        _bits(variables),
        Formula(_Peaks(rows).share),
        0.0,
        vectorized=True,
        solution=rows[0].astype(float),
        budget=20_000 if variables <= 100 else 30_000,
    )


def state_peaks(
    variables: int = 100, peaks: int = 20, states: int = 3, limit: int | None = None, seed: int = 0
) -> at.Benchmark:
    """The number of variables whose state differs from the nearest peak (sections 3.4 and 4.1).

    States are the integers from 1, but their order means nothing. A `limit` is a known constraint:
    at most so many variables may be in state 3. The paper reaches 0 under that limit, so the
    peaks keep to it: surplus 3s are given another state.
    """
    options = _Options(variables=variables, peaks=peaks, states=states, limit=limit or 0, seed=seed)
    rng = options.rng()
    rows = rng.integers(1, states + 1, size=(peaks, variables))
    if limit is not None:
        if states < _LIMITED_STATE:
            raise ValueError(f"limit applies to state 3, so it needs states >= 3, not {states}.")
        others = [state for state in range(1, states + 1) if state != _LIMITED_STATE]
        for row in rows:
            surplus = rng.permutation(np.flatnonzero(row == _LIMITED_STATE))[limit:]
            row[surplus] = rng.choice(others, len(surplus))
    problem = at.Problem(
        [at.Integer("x", 1, states, size=variables)],  # One vector keeps `known` cheap.
        minimize="f",
        known=None if limit is None else partial(_surplus, limit),
    )
    return at.Benchmark(
        problem,
        Formula(_Peaks(rows).distance),
        0.0,
        vectorized=True,
        solution=rows[0].astype(float),
        budget=30_000,
    )


def _surplus(limit: int, params: dict[str, Any]) -> int:
    return int(np.count_nonzero(params["x"] == _LIMITED_STATE)) - limit


def l_sat(
    variables: int = 100, clauses: int = 200, literals: int = 3, seed: int = 0
) -> at.Benchmark:
    """The share of random clauses that is left unsatisfied (section 3.2).

    The variables of a clause are distinct. The least share is not known, so there is no `best`.
    """
    rng = _Options(variables=variables, clauses=clauses, literals=literals, seed=seed).rng()
    if literals > variables:
        raise ValueError(f"literals must be at most variables ({variables}), not {literals}.")
    chosen = np.array([rng.choice(variables, literals, replace=False) for _ in range(clauses)]).T
    negated = rng.random(chosen.shape) < 0.5

    def unsatisfied(x: at.Array) -> Column:
        return (x.astype(bool)[:, chosen] == negated).all(axis=1).mean(axis=1)

    return at.Benchmark(_bits(variables), Formula(unsatisfied), vectorized=True, budget=30_000)


def _bits(count: int) -> at.Problem:
    return at.Problem([at.Binary(f"x{i}") for i in range(count)], minimize="f")
