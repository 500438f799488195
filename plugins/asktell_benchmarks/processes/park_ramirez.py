"""A fed-batch reactor in which yeast secretes a protein."""

from typing import Any

import asktell as at
from asktell_benchmarks.processes._casadi import ca

_BEST = {15: 32.286646, 45: 32.686868}
_SOLUTIONS = {
    15: (0.1643, 0.2296, 0.3075, 0.416, 0.5603, 0.761, 1.0047, 1.4736,
         2, 2, 0, 0.8597, 0.86, 0.8876, 1.2312),
}  # fmt: skip


def park_ramirez(stages: int = 15) -> at.Benchmark:
    """Feeds glucose to a culture for 15 hours to harvest the most secreted protein.

    The model is that of Park and Ramirez, AIChE Journal 34 (1988) 1550.

    Args:
        stages: The number of equal times, each with its own feed. The best value is known for 15
            and 45.
    """
    problem = at.Problem([at.Real("feed", 0, 2, size=stages, unit="L/h")], maximize="harvest")
    simulate = at.create(
        "simulator",
        "dae",
        equations=_equations,
        states={"secreted": 0, "protein": 0, "cells": 1, "glucose": 5, "volume": 1},
        controls={"feed": "constant"},
        final_time=15,
        outputs=["harvest"],
        fixed_steps=1800,
    )
    return at.Benchmark(
        problem, simulate, _BEST.get(stages), vectorized=True, solution=_SOLUTIONS.get(stages)
    )


def _equations(v: Any) -> dict[str, Any]:
    growth = 21.87 * v.glucose / ((v.glucose + 0.4) * (v.glucose + 62.5))
    expression = v.glucose * ca.exp(-5 * v.glucose) / (v.glucose + 0.1)
    secretion = 4.75 * growth / (growth + 0.12)
    dilution = v.feed / v.volume
    return {
        "secreted": secretion * (v.protein - v.secreted) - dilution * v.secreted,
        "protein": expression * v.cells - dilution * v.protein,
        "cells": (growth - dilution) * v.cells,
        "glucose": dilution * (20 - v.glucose) - 7.3 * growth * v.cells,
        "volume": v.feed,
        "harvest": v.secreted * v.volume,
    }
