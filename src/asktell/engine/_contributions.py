"""What each part spent and gained."""

from typing import Any

import numpy as np

from asktell._types import Array
from asktell.engine._history import History
from asktell.problem._problem import Problem


def contributions(history: History, designs: History, problem: Problem) -> list[dict[str, Any]]:
    designs = designs[np.isin(designs.id, history.id)]
    # A design's gain goes to its first trial.
    by_id = np.argsort(history.id)
    firsts = by_id[np.searchsorted(history.id, designs.id, sorter=by_id)]
    gains, records = np.zeros(len(history)), np.zeros(len(history), dtype=bool)
    gains[firsts], records[firsts] = _gains(designs, problem), designs.improved
    rows = []
    for path in sorted(set(history.path.tolist())):
        own = np.flatnonzero(history.path == path)
        improved = own[records[own]]
        rows.append(
            {
                "path": path,
                "evaluations": len(own),
                "improvements": len(improved),
                "failures": int(history.failed[own].sum()),
                "gain": sum(gains[improved].tolist(), 0.0),
                "first": int(own[0]) + 1,
                "last": int(own[-1]) + 1,
                "last_improvement": int(improved[-1]) + 1 if len(improved) else None,
            }
        )
    return sorted(rows, key=lambda row: -row["evaluations"])


def _gains(history: History, problem: Problem) -> Array:
    """By how much each evaluation bettered the best feasible objective before it."""
    gains, rows = np.zeros(len(history)), np.flatnonzero(history.improved & history.feasible)
    if problem.n_obj == 1:
        with np.errstate(over="ignore"):
            gains[rows[1:]] = abs(np.diff(history.objective[rows]))
    return gains
