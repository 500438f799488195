import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import asktell as at
from asktell_surrogate import GaussianProcess, _regression
from asktell_surrogate._sample import Sample
from asktell_surrogate.gaussian_process import _log_improvement
from helpers import bowl, cube, solve

ELSEWHERE = np.random.default_rng(0).uniform(-4, 4, (200, 2))


def sampled(fun, problem, size=40):
    """The members of a Latin hypercube, and their run, as a plugin gets them."""
    got = []

    @attrs.define
    class Grab(at.Operator):
        def apply(self, members, run):
            got.append((run.evaluated(), run))
            return (yield from run.evaluate([run.lower]))

    start = at.part("latin-hypercube", size=size)
    solve(fun, problem, at.Builder("grab").start(start).improve(Grab()).build(), budget=size + 1)
    return got[0]


def wavy(x):
    return np.sin(x[..., 0]) * x[..., 1] + x[..., 0] ** 2 / 4


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_it_predicts_the_objective_and_each_constraint_in_any_unit(unit):
    def fun(trial):
        return unit * wavy(trial.x), [unit * (trial.x.sum() - 1)], [trial.x.prod()]

    model = GaussianProcess(*sampled(fun, cube(2, n_ineq=1, n_eq=1, ineq_tol=0), size=60))
    foreseen = model.predict(ELSEWHERE)
    errors = abs(foreseen.f / unit - wavy(ELSEWHERE))
    assert np.median(errors) < 0.1
    assert np.mean(errors < 2 * model.deviation(ELSEWHERE) / unit) > 0.8
    assert np.median(model.deviation(ELSEWHERE)) / unit < 0.3
    assert np.median(abs(foreseen.g[:, 0] / unit - ELSEWHERE.sum(axis=1) + 1)) < 0.1
    assert np.median(abs(foreseen.h[:, 0] - ELSEWHERE.prod(axis=1))) < 0.3


def test_it_smooths_noise():
    rng = np.random.default_rng(1)
    members, run = sampled(lambda t: bowl(t) + 3 * rng.normal(), cube(2), size=80)
    truth = np.square(members.x - 1.3).sum(axis=1)
    assert np.std(GaussianProcess(members, run).predict(members.x).f - truth) < 1.5


def test_it_learns_where_the_simulator_fails():
    model = GaussianProcess(*sampled(lambda t: bowl(t) if t.x[0] < 1 else np.nan, cube(2)))
    assert np.mean(model.predict(ELSEWHERE).failed == (ELSEWHERE[:, 0] >= 1)) > 0.9


def test_categories_have_no_order_and_integers_are_rounded():
    problem = at.Problem([at.Categorical("c", [*"abcde"]), at.Integer("n", 0, 20)], minimize="f")
    costs = np.array([5, 0, 9, 1, 7])
    model = GaussianProcess(*sampled(lambda t: costs[int(t.x[0])] + t["n"] / 4, problem, size=25))
    x = np.c_[np.arange(5), np.full(5, 8)]
    assert model.predict(x).f == pytest.approx(costs + 2, abs=0.1)
    assert np.array_equal(model.predict(x + 0.4).f, model.predict(x).f)


def test_a_pending_point_is_no_longer_worth_evaluating():
    model = GaussianProcess(*sampled(lambda t: wavy(t.x), cube(2), size=10))
    x = ELSEWHERE[[model.log_improvement(ELSEWHERE).argmax()]]
    believer = model.with_pending(x)
    assert believer.log_improvement(x) < model.log_improvement(x) - 3
    assert believer.predict(ELSEWHERE).f == pytest.approx(model.predict(ELSEWHERE).f)


def test_it_needs_a_point_that_works():
    with pytest.raises(ValueError, match="at least one member that has not failed"):
        GaussianProcess(*sampled(lambda t: np.nan, cube(2), size=3))


@pytest.mark.parametrize("z", [-30, -3, 0, 2, 11])
def test_the_expected_improvement_is_its_integral(z):
    def integrand(gain):
        return gain * np.exp(stats.norm.logpdf(gain - z) - stats.norm.logpdf(min(z, 0)))

    expected = np.log(2 * integrate.quad(integrand, 0, 25)[0]) + stats.norm.logpdf(min(z, 0))
    assert _log_improvement(np.array(2.0 * z), np.array(2.0)) == pytest.approx(expected)


def test_the_gradient_of_the_likelihood_is_exact(monkeypatch):
    minimize, checked = _regression.minimize, []

    def checking(loss, start, **options):
        steps = 1e-5 * np.eye(len(start))
        slopes = [(loss(start + step)[0] - loss(start - step)[0]) / 2e-5 for step in steps]
        checked.append(loss(start)[1] == pytest.approx(slopes, abs=1e-4))
        return minimize(loss, start, **options)

    monkeypatch.setattr(_regression, "minimize", checking)
    variables = [at.Real("r", -5, 5, size=2), at.Categorical("c", [*"abc"])]
    problem = at.Problem(variables, minimize="f", constraints=[at.AtMost("g", 0, size=2)])
    GaussianProcess(*sampled(lambda t: {"f": bowl(t), "g": np.sin(t.x[1:])}, problem, size=15))
    assert checked == [True, True]


def test_the_sample_is_bounded_and_keeps_the_best_and_an_outline():
    members, run = sampled(bowl, cube(2), size=500)
    kept = Sample(30).update(run)
    assert len(kept) == 30
    assert kept.f[0] == members.f.min()
    assert kept.f[-1] > np.quantile(members.f, 0.25) > np.median(kept.f)
