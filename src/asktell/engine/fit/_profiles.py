"""The profile-likelihood intervals among a run's records."""

from typing import Any

import numpy as np

from asktell.problem._problem import Problem

_SAME = 1e-3  # A profile about a minimum that is higher by this share is out of date.


def profiles_of(
    problem: Problem, records: list[dict[str, Any]], least: float
) -> dict[str, dict[str, Any]]:
    space, found = problem._space, {}
    latest = {(r["column"], r["side"]): r for r in records if r["minimum"] <= least * (1 + _SAME)}
    for column in sorted({column for column, _ in latest}):
        sides = [latest.get((column, side), {"position": np.nan, "points": []}) for side in (-1, 1)]
        points = np.reshape(sorted([*sides[0]["points"], *sides[1]["points"]]), (-1, 2))
        positions = np.append([each["position"] for each in sides], points[:, 0])
        values = (
            np.where(np.isinf(positions), positions, np.exp(positions))
            if space.log[column]
            else positions
        )
        found[problem._layout.label(space._free[column])] = {
            "interval": tuple(values[:2].tolist()),
            "values": values[2:],
            "chi_square": points[:, 1],
        }
    return found
