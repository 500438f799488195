import json
import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import asktell as at
from asktell_benchmarks.classic import SUITES

NAMES = [name for suite in SUITES.values() for name in suite]
REFERENCE = Path(__file__).parents[4] / "shared" / "reference" / "problems.json"


def values(benchmark, x):
    """f, g and h of a batch, side by side."""
    outcome = benchmark.simulate(SimpleNamespace(x=np.array(x, dtype=float)))
    return np.column_stack(outcome if isinstance(outcome, tuple) else [outcome])


def bounds(problem):
    return [[getattr(each, side) for each in problem.variables] for side in ("lower", "upper")]


@pytest.fixture(scope="module")
def reference():
    if not REFERENCE.exists():
        pytest.skip("The reference values, ../shared/reference/problems.json, are absent.")
    return {each["name"]: each for each in json.loads(REFERENCE.read_text())}


def test_the_suites_are_those_of_the_reference(reference):
    ours = [(suite, name) for suite, names in SUITES.items() for name in names]
    assert ours == [(each["suite"].lower(), name) for name, each in reference.items()]


@pytest.mark.parametrize("name", NAMES)
def test_the_definition_matches_the_reference(name, reference):
    benchmark, wanted = at.create("problem", name), reference[name]
    problem, probes = benchmark.problem, wanted["probes"]
    assert bounds(problem) == [wanted["lower"], wanted["upper"]]
    assert [isinstance(each, at.Integer) for each in problem.variables] == wanted["integer"]
    assert (problem.n_ineq, problem.n_eq) == (wanted["n_ineq"], wanted["n_eq"])
    assert benchmark.best == wanted["f_star"]
    np.testing.assert_allclose(
        values(benchmark, [probe["x"] for probe in probes]),
        [[probe["f"], *probe["g"], *probe["h"]] for probe in probes],
        rtol=1e-9,
        atol=1e-9,
    )


@pytest.mark.parametrize("name", NAMES)
def test_the_solution_is_feasible_and_gives_the_best(name):
    benchmark = at.create("problem", name)
    result = at.optimize(
        benchmark.simulate, benchmark.problem, "de", budget=1, x0=[benchmark.solution]
    )
    assert result.feasible
    assert result.objective == pytest.approx(benchmark.best, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_a_batch_equals_its_trials_and_is_finite_even_at_the_corners(name):
    benchmark = at.create("problem", name)
    lower, upper = bounds(benchmark.problem)
    x = np.array([lower, upper, *np.random.default_rng(0).uniform(lower, upper, (7, len(lower)))])
    together = values(pickle.loads(pickle.dumps(benchmark)), x)
    alone = [benchmark.simulate(SimpleNamespace(x=row)) for row in x]
    assert np.isfinite(together).all()
    np.testing.assert_array_equal(
        together, [np.hstack(each if isinstance(each, tuple) else [each]) for each in alone]
    )


@pytest.mark.parametrize(
    ("name", "target"),
    [("p1", 2.00020001), ("g01", -14.99849999), ("goldstein_price", 3.003), ("b2", 0.001)],
)
def test_lm_has_a_wider_gap_than_the_rest(name, target):
    assert at.create("problem", name).target == pytest.approx(target, rel=1e-12)
