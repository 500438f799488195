"""A stirred tank whose optimal control has a rival."""

from typing import Any

import asktell as at
from asktell_benchmarks.processes._casadi import ca

_BEST = {10: 0.137258, 13: 0.135580, 40: 0.133362, 160: 0.133112}
_SOLUTIONS = {10: (3.3602, 1.8422, 1.1407, 0.737, 0.4792, 0.305, 0.1842, 0.1003, 0.044, 0.01)}


def bimodal_cstr(stages: int = 10) -> at.Benchmark:
    """Cools a stirred tank back to its steady state, with a local optimum near 0.245.

    The problem is Luus and Cormack's, with their unbounded control held between 0 and 5.

    Args:
        stages: The number of equal times, each with its own flow of coolant. The best value is
            known for 10, 13, 40 and 160.
    """
    problem = at.Problem([at.Real("coolant", 0, 5, size=stages)], minimize="cost")
    simulate = at.create(
        "simulator",
        "dae",
        equations=_equations,
        states={"temperature": 0.09, "concentration": 0.09},  # As offsets from the steady state.
        controls={"coolant": "constant"},
        final_time=0.78,
        outputs={"cost": {"integral": "offset"}},
        fixed_steps=400,
    )
    return at.Benchmark(
        problem, simulate, _BEST.get(stages), vectorized=True, solution=_SOLUTIONS.get(stages)
    )


def _equations(v: Any) -> dict[str, Any]:
    rate = (v.concentration + 0.5) * ca.exp(25 * v.temperature / (v.temperature + 2))
    return {
        "temperature": rate - (2 + v.coolant) * (v.temperature + 0.25),
        "concentration": 0.5 - v.concentration - rate,
        "offset": v.temperature**2 + v.concentration**2 + 0.1 * v.coolant**2,
    }
