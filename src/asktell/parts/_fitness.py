"""Compares members by a run's constraint handler: `run.fitness`, `run.better` and `run.merge`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from asktell._text import brief
from asktell._types import Array, Mask
from asktell.parts._errors import blame
from asktell.parts._interfaces import ConstraintHandler
from asktell.parts._pareto import dominates
from asktell.parts._population import F, Population, has_nan
from asktell.parts._ranking import fixed_rule, rank

if TYPE_CHECKING:
    from asktell.parts._run import Run


def fitness(pool: Population, run: Run, steady: bool = False) -> Array:
    """The handler ranks those that succeeded. The failed follow, by their violation."""
    if run._handler is None or not len(pool.x):
        return fixed_rule(pool)
    if (f := pool._evaluated()[:, F])[f.argmax()] < np.inf:
        return _ask(run._handler, pool, run, steady)
    failed = pool.failed
    key = pool.violation.copy()
    if not failed.all():
        key[~failed] = _ask(run._handler, pool[~failed], run, steady)
    return rank(failed, key)


def better(a: Population, b: Population, run: Run) -> Mask:
    owner = run._handler_run
    rng, owner._rng = owner._rng, None
    try:
        both = fitness(a + b, run, steady=True)
    finally:
        owner._rng = rng
    wins = both[: len(a)] < both[len(a) :]
    if not a.has_f:  # Being less crowded is not being better.
        wins &= (a.violation != b.violation) | dominates(a.objectives, b.objectives)
    return wins


def merge(members: Population, found: Population, run: Run) -> Population:
    first: dict[bytes, int] = {}  # The first row at each position. Those of `members` are below 0.
    for row, x in enumerate(np.vstack([members.x, found.x]) + 0.0, -len(members)):
        first.setdefault(x.tobytes(), row)
    found = found[np.array([row for row in first.values() if row >= 0], dtype=np.intp)]
    order = np.argsort(fitness(members + found, run), kind="stable")
    kept, dropped = order[: len(members)], order[len(members) :]
    newcomers = found[kept[kept >= len(members)] - len(members)]
    return members.replace(dropped[dropped < len(members)], newcomers)


def _ask(handler: ConstraintHandler, pool: Population, run: Run, steady: bool) -> Array:
    method = handler.steady_fitness if steady else handler.fitness
    try:
        values = np.asarray(method(pool, run._handler_run), dtype=float)
        if values.shape != (len(pool.x),) or has_nan(values):
            raise ValueError(
                f"fitness must return {len(pool)} numbers, none of them NaN, not {brief(values)}."
            )
    except Exception as error:
        raise blame(run._host.label(handler), error)  # noqa: B904 - blame sets the cause
    return values
