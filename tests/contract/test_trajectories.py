"""Seeded searches stay as they are, so that a refactor cannot alter one unnoticed.

When a search is meant to change, pin it anew: python tests/contract/test_trajectories.py NAME...
"""

import heapq
import inspect
import json
import sys
from pathlib import Path

import numpy as np
import pytest

import asktell as at
from asktell.assembly._catalogue import catalogue

PINS = Path(__file__).with_name("trajectories.json")
BUDGET, SAMPLES, WORKERS = 240, 12, 4
# Fitted models magnify rounding, so processors part ways after some 120 points of these searches.
SENSITIVE, OPENING = {"auto", "bayesian", "pareto-search", "profile-likelihood"}, 72
SMOOTH = at.Problem.box([-5] * 3, [4] * 3)
MIXED = at.Problem(
    [at.Real("a", -5, 4), at.Real("b", 0.1, 9, log=True), at.Integer("n", -3, 5)],
    minimize="f",
    constraints=[at.AtMost("g", 2)],
    known=lambda params: params["a"] - 3.5,
)


def valley(trial):
    a, b, c = trial.x
    return (1.3 - a) ** 2 + 5 * (b - a * a) ** 2 + np.cos(3 * c) + c * c / 9


def limited(trial):
    a, b, _ = trial.x
    return at.Failure() if a < -4 else {"f": valley(trial), "g": a + b}


def points(algorithm, fun, problem, count, **options):
    """Every few points of a run whose results come in out of order."""
    optimizer = at.Optimizer(problem, algorithm, budget=BUDGET, seed=7, **options)
    workers = options.get("workers", 1)
    rng, running, now, asked = np.random.default_rng(0), [], 0.0, []
    while not optimizer.done and len(asked) < count:
        for trial in optimizer.ask(workers - len(running)):
            heapq.heappush(running, (now + 10 ** rng.random(), trial.id, trial))
            asked.append(trial.x)
        if running:
            now, _, trial = heapq.heappop(running)
            optimizer.tell(trial, fun(trial))
    return np.array(asked)[count // SAMPLES - 1 : count : count // SAMPLES].round(6).tolist()


def trajectories(name):
    guess = {"x0": [0.5, 2, 1], "workers": WORKERS}
    count = OPENING if name in SENSITIVE else BUDGET
    found = {
        "smooth": points(name, valley, SMOOTH, count),
        "mixed": points(name, limited, MIXED, count, **guess),
    }
    if "asynchronous" in inspect.signature(catalogue().find(name, "algorithm").load()).parameters:
        eager = at.algorithm(name, asynchronous=True)
        found["asynchronous"] = points(eager, limited, MIXED, count, **guess)
    return found


def pinned():
    return json.loads(PINS.read_text()) if PINS.exists() else {}


@pytest.mark.parametrize("name", at.registered("algorithm"))
def test_a_seed_gives_the_pinned_points(name):
    if name == "simpsa" and np.__version__ < "2":
        pytest.skip("the last bit of that NumPy's exp decides whether a point is a repeat")
    pins = pinned()
    for case, found in trajectories(name).items():
        np.testing.assert_allclose(found, pins[f"{name}, {case}"], atol=1e-4, err_msg=case)


if __name__ == "__main__":
    pins = pinned()
    for name in sys.argv[1:]:
        pins |= {f"{name}, {case}": found for case, found in trajectories(name).items()}
    lines = [f"{json.dumps(key)}: {json.dumps(pins[key])}" for key in sorted(pins)]
    PINS.write_text("{\n" + ",\n\n".join(lines) + "\n}\n")
