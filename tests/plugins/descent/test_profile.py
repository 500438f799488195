import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import t as student

import asktell as at

S = np.array([0.1, 0.2, 0.4, 0.6, 0.8, 1.0, 1.3, 1.6])
RATES = 2 * S / (3 + S) + np.random.default_rng(2).normal(0, 0.02, len(S))
VARIABLES = [at.Real("most", 0, 50), at.Real("half", 0.01, 100, log=True)]


def saturation(trial):
    return trial["most"] * S / (trial["half"] + S) - RATES


def refitted(half):
    """The model is linear in its other parameter."""
    return np.linalg.lstsq((S / (half + S))[:, None], RATES, rcond=None)[1][0]


def profiled(simulate=saturation, variables=VARIABLES, budget=1000, **options):
    problem = at.Problem(variables, minimize=at.SumOfSquares("r", len(S)))
    return at.optimize(simulate, problem, "profile-likelihood", budget=budget, seed=1, **options)


def test_the_ends_are_where_the_sum_of_squares_has_risen_enough(tmp_path):
    result = profiled(x0=[1, 1], store=tmp_path / "run.db")
    assert result.reason == "the profiles are done"
    aim, best = result.objective * (1 + student.ppf(0.975, 6) ** 2 / 6), result.params["half"]
    ends = [brentq(lambda half: refitted(half) - aim, best, bound) for bound in (0.01, 100)]
    fit = at.load(tmp_path / "run.db").fit
    assert fit.profiles["half"]["interval"] == pytest.approx(ends, rel=0.01)
    lower, upper = fit.profiles["most"]["interval"]
    assert upper - result.params["most"] > 2 * (result.params["most"] - lower)  # It is lopsided.
    assert "by profile" in repr(fit)


def test_it_goes_on_from_a_fits_store_and_survives_a_stop(tmp_path):
    problem, store = at.Problem(VARIABLES, minimize=at.SumOfSquares("r", len(S))), tmp_path / "a.db"
    at.optimize(saturation, problem, budget=60, seed=1, store=store)
    with pytest.warns(UserWarning, match="algorithm"):
        assert "half" not in profiled(budget=70, store=store).fit.profiles
    expected = profiled(x0=[1, 1]).fit.profiles["half"]["interval"]
    assert profiled(store=store).fit.profiles["half"]["interval"] == pytest.approx(expected, 0.02)


def test_an_interval_that_reaches_a_bound_is_open():
    variables = [at.Real("a", 0.5, 2), at.Real("b", 0.01, 5)]
    fit = profiled(lambda t: t["a"] * t["b"] * S - RATES, variables, x0=[1, 1]).fit
    assert fit.profiles["a"]["interval"] == (-np.inf, np.inf)
    assert np.isfinite(fit.profiles["b"]["interval"]).all()  # The bounds of a hold it.


def test_with_sigmas_a_linear_model_has_the_linear_intervals():
    data = at.Measurements({"s": S, "y": RATES}, time="s", outputs="y", sigma=0.03)
    problem = at.Problem([at.Real("a", -5, 5), at.Real("b", -5, 5)], minimize=data)
    fit = at.optimize(
        lambda t: t["a"] + t["b"] * t.times, problem, "profile-likelihood", budget=300, seed=1
    ).fit
    for name in "ab":
        assert fit.profiles[name]["interval"] == pytest.approx(fit.intervals[name], abs=3e-4)
