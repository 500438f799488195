import zlib

import numpy as np
import pytest
from scipy.optimize import curve_fit

import asktell as at

T = np.linspace(0, 4, 25)
DATA = 3 * np.exp(-0.7 * T) + 0.2 + np.random.default_rng(0).normal(0, 0.02, len(T))
GAIN, RATE, BASE = (
    at.Real("gain", 0, 10),
    at.Real("rate", 0.01, 10, log=True),
    at.Real("base", -1, 1),
)


def decay(t, gain, rate, base):
    return gain * np.exp(-rate * t) + base


BEST, COVARIANCE = curve_fit(decay, T, DATA, [3, 0.7, 0.2])
ERRORS = np.sqrt(COVARIANCE.diagonal())


def fitted(model, variables=(GAIN, RATE, BASE), known=None, budget=150, **options):
    problem = at.Problem(variables, minimize=at.SumOfSquares("r", len(T)), known=known)
    return at.optimize(
        lambda t: model(**t.params) - DATA, problem, budget=budget, seed=1, **options
    )


def exactly(**params):
    return decay(T, **params)


def printed(**params):
    return exactly(**params).round(4)


def jittery(**params):
    seed = zlib.crc32(repr(params).encode())
    return exactly(**params) + np.random.default_rng(seed).normal(0, 1e-4, len(T))


def test_the_errors_are_those_of_curve_fit_and_come_from_a_store_too(tmp_path):
    fit = fitted(exactly, store=tmp_path / "run.db").fit
    assert list(fit.errors.values()) == pytest.approx(ERRORS, rel=1e-3)
    assert fit.correlation == pytest.approx(COVARIANCE / np.outer(ERRORS, ERRORS), abs=1e-3)
    assert fit.intervals["gain"] == pytest.approx(
        BEST[0] + 2.074 * ERRORS[0] * np.array([-1, 1]), 1e-4
    )
    assert np.prod(fit.intervals["rate"]) == pytest.approx(BEST[1] ** 2, 1e-4)
    assert (fit.dof, fit.converged, fit.unidentifiable, fit.notes) == (22, True, [], [])
    assert at.load(tmp_path / "run.db").fit.errors == fit.errors
    assert "22 degrees of freedom" in repr(fit)


@pytest.mark.parametrize("model", [printed, jittery])
def test_a_simulators_noise_is_borne(model):
    assert list(fitted(model).fit.errors.values()) == pytest.approx(ERRORS, rel=0.03)


def test_any_algorithm_serves():
    fit = fitted(exactly, algorithm="cma-es", budget=600).fit
    assert list(fit.errors.values()) == pytest.approx(ERRORS, rel=0.01)


@pytest.mark.parametrize("log", [False, True])
def test_under_noise_a_product_gets_no_false_precision_and_is_mostly_named(log):
    variables = [GAIN, at.Real("a", 0.1, 5, log=log), at.Real("b", 0.1, 5, log=log), BASE]
    fits = [
        fitted(lambda a, b, **rest: jittery(rate=a * b, **rest), variables, budget=budget).fit
        for budget in (150, 200, 250, 300)
    ]
    assert not np.isfinite([[fit.errors["a"], fit.errors["b"]] for fit in fits]).any()
    assert sum(fit.combinations == [["a", "b"]] for fit in fits) >= 2


@pytest.mark.parametrize("model", [exactly, printed])
@pytest.mark.parametrize("log", [False, True])
def test_a_product_is_named_and_spoils_no_other_error(model, log):
    variables = [GAIN, at.Real("a", 0.1, 5, log=log), at.Real("b", 0.1, 5, log=log), BASE]
    fit = fitted(lambda a, b, **rest: model(rate=a * b, **rest), variables, budget=200).fit
    assert fit.unidentifiable == ["a", "b"]
    assert fit.combinations == [["a", "b"]]
    assert (fit.errors["a"], fit.intervals["b"][1], fit.dof) == (np.inf, np.inf, 22)
    assert [fit.errors["gain"], fit.errors["base"]] == pytest.approx(ERRORS[[0, 2]], rel=0.05)


def test_a_parameter_without_effect_is_named():
    fit = fitted(
        lambda idle, **rest: exactly(**rest), [GAIN, RATE, BASE, at.Real("idle", 0, 1)]
    ).fit
    assert (fit.unidentifiable, fit.combinations) == (["idle"], [])
    assert fit.errors["gain"] == pytest.approx(ERRORS[0], rel=0.01)


def test_a_faint_parameter_spoils_no_other_error_by_leaving_its_range():
    def model(faint, **rest):
        return exactly(**rest) + 1e-4 * faint * T

    fit = fitted(model, [GAIN, RATE, BASE, at.Real("faint", 0, 1)]).fit
    assert fit.unidentifiable == ["faint"]
    assert fit.errors["base"] == pytest.approx(ERRORS[2], rel=0.05)


def test_a_parameter_whose_slope_noise_hides_is_named_by_distant_designs_that_fit_as_well():
    rng, variables = np.random.default_rng(0), [GAIN, RATE, BASE, at.Real("faint", 0, 5)]
    problem = at.Problem(variables, minimize=at.SumOfSquares("r", len(T)))
    optimizer = at.Optimizer(problem, budget=1)
    near = np.append(BEST, 1) * (1 + 1e-3 * rng.normal(size=(40, 4)))

    def add(points):
        noise = 1 + 1e-6 * rng.normal(size=(len(points), len(T)))
        optimizer.add_all(points, list(noise * [decay(T, *x[:3]) for x in points] - DATA))
        return optimizer.result().fit

    assert add(np.vstack([np.append(BEST, 1), near])).unmeasured == ["faint"]
    assert add([[*BEST + 1e-4, 4.5], [*BEST - 1e-4, 0.5]]).unidentifiable == ["faint"]


def test_a_parameter_on_a_bound_has_no_error():
    fit = fitted(exactly, [GAIN, RATE, at.Real("base", -1, 0.1)]).fit
    assert fit.at_bound == ["base"]
    assert np.isnan([fit.errors["base"], *fit.intervals["base"]]).all()
    assert fit.converged


def test_a_run_that_is_too_short_says_so():
    fit = fitted(exactly, algorithm="de", budget=30).fit
    assert (fit.unidentifiable, fit.converged) == ([], False)
    assert fit.unmeasured == ["gain", "rate", "base"]
    assert "Raise the budget" in fit.notes[0]


def test_profiles_integers_and_equalities():
    def model(w, n, rate):
        return decay(T, 5 * w[0], rate, w[1]) + (n - 2) ** 2

    variables = [at.Real("w", 0, 1, size=3), at.Integer("n", 1, 3), RATE]
    fit = fitted(model, variables, known="sum(w) = 1", budget=250).fit
    assert fit.labels == ["w[0]", "w[1]", "w[2]", "rate"]
    last = np.array([0.2, 0, 1])
    expected = [ERRORS[0] / 5, ERRORS[2], np.sqrt(last @ COVARIANCE @ last)]
    assert fit.errors["w"] == pytest.approx(expected, rel=0.01)


def test_a_residual_that_is_nan_is_named_by_its_index():
    optimizer = at.Optimizer(at.Problem([GAIN], minimize=at.SumOfSquares("r", 3)), budget=1)
    optimizer.tell(optimizer.ask()[0], np.ma.masked_equal([1, 2, 3], 3))
    assert optimizer.history[0].cause == "r is NaN\nThat is so at 2, counted from 0."


def test_only_a_sum_of_squares_has_one():
    assert at.optimize(lambda t: t.x[0], at.Problem.box([0], [1]), budget=5).fit is None
