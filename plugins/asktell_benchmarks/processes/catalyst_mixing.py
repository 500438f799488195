"""The blend of two catalysts along a tubular reactor."""

from typing import Any

import asktell as at

_BEST = {10: 0.048013, 20: 0.048050, 100: 0.048056}


def catalyst_mixing(stages: int = 10) -> at.Benchmark:
    """Blends two catalysts along a reactor to make the most of C in A <-> B -> C.

    The problem is that of Vassiliadis (1999), as in PSOPT's example `catmix`.

    Args:
        stages: The number of equal lengths, each with its own blend. The best value is known for
            10, 20 and 100.
    """
    problem = at.Problem([at.Real("blend", 0, 1, size=stages)], maximize="product")
    simulate = at.create(
        "simulator",
        "dae",
        equations=_equations,
        states={"a": 1, "b": 0},
        controls={"blend": "constant"},
        final_time=1,
        outputs=["product"],
        fixed_steps=200,
    )
    return at.Benchmark(problem, simulate, _BEST.get(stages), vectorized=True)


def _equations(v: Any) -> dict[str, Any]:
    first, second = v.blend * (v.a - 10 * v.b), (1 - v.blend) * v.b
    return {"a": -first, "b": first - second, "product": 1 - v.a - v.b}
