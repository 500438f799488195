import numpy as np
import pytest

import asktell as at
from helpers import solve

TIMES = np.linspace(0.1, 12, 30)
TRUE = np.array([0.3, -0.2, -0.9, 0.5])


def curve(x):
    """Two decays, in the logarithms of their sizes and rates. Most of the box is a plateau."""
    a, b, slow, fast = 10.0**x
    return a * np.exp(-slow * TIMES) + b * np.exp(-fast * TIMES)


def fit(algorithm="auto", digits=17, constraints=(), **options):
    def simulate(trial):
        printed = [float(f"{y:.{digits}g}") for y in curve(trial.x)]
        return {"r": printed - curve(TRUE), "g": 0.0}

    variables = [at.Real("x", -6, 6, size=4)]
    problem = at.Problem(variables, minimize=at.SumOfSquares("r", 30), constraints=constraints)
    return solve(simulate, problem, algorithm, **{"budget": 400} | options)


def by_multistart(result):
    return result.history[result.history.source == "multistart-fit"]


@pytest.mark.parametrize(("digits", "gap"), [(17, 1e-12), (4, 1e-4)])
def test_it_gets_off_the_plateaus_of_a_fit(digits, gap):
    gaps = [by_multistart(fit(seed=seed, digits=digits)).objective.min() for seed in range(5)]
    assert np.median(gaps) < gap


def test_it_leaves_some_of_the_budget_to_later_searches():
    assert 300 < len(by_multistart(fit())) < 400


def test_workers_run_descents_side_by_side():
    history = by_multistart(fit(workers=4, budget=600))
    assert history.objective.min() < 1e-12


@pytest.mark.parametrize(
    "options",
    [{"x0": TRUE + 0.3}, {"constraints": [at.AtMost("g", 1)]}, {"workers": 16}, {"budget": 50}],
    ids=["a guess", "a constraint", "few rounds", "a small budget"],
)
def test_other_fits_go_to_the_lead_descent(options):
    assert not len(by_multistart(fit(**{"budget": 100} | options)))
