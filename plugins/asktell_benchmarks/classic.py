"""The 86 problems of the papers. `classic.json` holds their boxes and optima, suite by suite."""

import json
import pkgutil
from pathlib import Path
from typing import Any

import numpy as np

import asktell as at
from asktell_benchmarks._formula import Formula

SUITES: dict[str, dict[str, dict[str, Any]]] = json.loads(
    Path(__file__).with_suffix(".json").read_text()
)


def classic(suite: str, name: str) -> at.Benchmark:
    facts = SUITES[suite][name]
    lower, upper, solution = (
        np.full(facts["n"], facts[key], dtype=float) for key in ("lower", "upper", "solution")
    )
    shape = {key: facts[key] for key in ("integer", "n_ineq", "n_eq") if key in facts}
    return at.Benchmark(
        at.Problem.box(lower, upper, **shape),
        Formula(pkgutil.resolve_name(f"{__package__}.{facts['formula']}")),
        facts["best"],
        vectorized=True,
        solution=solution,
        gap=1e-3 * (abs(facts["best"]) or 1) if suite == "lm" else None,  # Egea's rule.
        budget=facts["budget"],
    )
