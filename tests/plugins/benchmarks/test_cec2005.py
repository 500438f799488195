import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import asktell as at
from asktell_benchmarks.cec2005 import FUNCTIONS

pytest.importorskip("optproblems", reason="The CEC 2005 data need asktell[cec2005].")

VERIFICATION = Path(__file__).parents[4] / "shared" / "cec2005" / "verification"
needs_reference = pytest.mark.skipif(
    not VERIFICATION.exists(), reason="The reference values, ../shared/cec2005, are absent."
)


def function(number, **options):
    benchmark = at.create("problem", f"cec2005-f{number}", **options)
    return lambda x: benchmark.simulate(SimpleNamespace(x=np.array(x)))


@needs_reference
@pytest.mark.parametrize("number", FUNCTIONS)
def test_the_official_vectors(number):
    lines = (VERIFICATION / f"test_data_func{number}.txt").read_text().splitlines()
    rows = [np.array(line.split(), dtype=float) for line in lines if line.strip()]
    found = function(number, dimension=50, noise=False)(rows[:10])
    np.testing.assert_allclose(found, np.concatenate(rows[10:]), rtol=1e-9)


@needs_reference
def test_the_check_points_at_10_and_30_variables():
    cases = json.loads((VERIFICATION / "check_points.json").read_text())
    assert len(cases) == 24
    for case in cases:
        found = function(case["function"], dimension=case["dimension"], noise=False)(case["x"])
        np.testing.assert_allclose(found, case["f"], rtol=1e-9, err_msg=f"F{case['function']}")


@pytest.mark.parametrize("dimension", [2, 10, 30])
@pytest.mark.parametrize("number", FUNCTIONS)
def test_the_solution_gives_the_best(number, dimension):
    benchmark = at.create("problem", f"cec2005-f{number}", dimension=dimension)
    found = benchmark.simulate(SimpleNamespace(x=benchmark.solution))
    assert found == pytest.approx(benchmark.best, abs=1e-8)
    assert benchmark.problem.noisy == (number in (17, 24))


@pytest.mark.parametrize("number", [17, 24])
def test_noise_only_adds_and_the_seed_repeats_it(number):
    x = np.zeros((5, 10))
    noisy = function(number, seed=1)(x)
    assert len(set(noisy)) == 5
    assert (noisy > function(number, noise=False)(x)).all()
    assert (noisy == function(number, seed=1)(x)).all()
    assert (noisy != function(number, seed=2)(x)).all()


def test_a_dimension_without_data_is_refused():
    with pytest.raises(ValueError, match="2, 10, 30 or 50, not 20"):
        function(8, dimension=20)


def test_missing_data_give_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "optproblems", None)
    with pytest.raises(ImportError, match=r"pip install 'asktell\[cec2005\]'"):
        function(8)
