import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import asktell as at
from asktell.comparison import roughen

DISGUISE = {"shift": True, "mirror": True, "rescale": True}
SQUARE = np.random.default_rng(0).uniform(-5, 15, (4000, 2))


def f(benchmark, x=SQUARE):
    return benchmark.simulate(SimpleNamespace(x=x))["f"]


def at_the_solution(benchmark):
    simulate, problem = benchmark.simulate, benchmark.problem
    return at.optimize(simulate, problem, "de", budget=1, x0=[benchmark.solution])


@pytest.mark.parametrize("name", ["p4", "p4r", "p7", "g01", "g05", "vessel", "RA-5", "peaks"])
@pytest.mark.parametrize("seed", range(3))
def test_the_solution_survives_every_fault_but_noise(name, seed):
    rough = roughen(name, **DISGUISE, failures=0.9, failing_region=0.5, seed=seed)
    result = at_the_solution(rough)
    assert result.feasible
    assert result.objective == pytest.approx(rough.best, abs=rough.gap / 100)


def test_a_shift_takes_the_optimum_off_zero_and_off_the_centre():
    rough = roughen("RA-10", shift=True)
    lower, upper = np.transpose([(v.lower, v.upper) for v in rough.problem.variables])
    assert abs(rough.solution).min() > 1e-3
    assert abs((rough.solution - lower) / (upper - lower) - 0.5).mean() > 0.01


def test_a_mirror_reverses_each_variable():
    np.testing.assert_allclose(f(roughen("branin", mirror=True), -SQUARE), f(roughen("branin")))


def test_noise_has_its_size_and_repeats_in_any_order_and_process():
    rough = roughen("branin", noise=1e-3)
    errors = f(rough) / f(roughen("branin")) - 1
    assert errors.std() == pytest.approx(1e-3, rel=0.05)
    assert abs(errors.mean()) < 5e-5
    assert (f(pickle.loads(pickle.dumps(rough)), SQUARE[::-1]) == f(rough)[::-1]).all()
    assert f(rough, SQUARE[7]) == f(rough)[7]
    assert (f(roughen("branin", noise=1e-3, seed=1)) != f(rough)).all()
    assert (rough.exact(SimpleNamespace(x=SQUARE))["f"] == f(roughen("branin"))).all()


def test_digits_are_significant_ones():
    assert f(roughen("branin", digits=3), np.array([[0, 0], [np.pi, 2.275]])).tolist() == [
        55.6,
        0.398,
    ]


@pytest.mark.parametrize(("fault", "neighbours_fail"), [("failures", 0.2), ("failing_region", 1)])
def test_failures_take_their_share_scattered_or_together(fault, neighbours_fail):
    rough = roughen("branin", **{fault: 0.2})
    failed = np.isnan(f(rough))
    assert failed.mean() == pytest.approx(0.2, abs=0.03)
    nearby = np.isnan(f(rough, SQUARE[failed] * (1 - 1e-12)))
    assert nearby.mean() == pytest.approx(neighbours_fail, abs=0.05)
    assert isinstance(rough.simulate(SimpleNamespace(x=SQUARE[failed][0])), at.Failure)


def test_a_named_problem_keeps_its_meaning_and_is_simulated_once_a_point():
    problem = at.Problem(
        [
            at.Real("rate", 1e-3, 1, log=True),
            at.Real("profile", 0, [1, 2], size=2),
            at.Integer("tanks", 1, 3),
            at.Integer("trays", 5, 9),
            at.Real("extra", 1, 2, when={"tanks": 3}),
            at.Categorical("packing", ["raschig", "pall"]),
            at.Real("fixed", 4, 4),
        ],
        minimize=at.SumOfSquares("residuals", size=2),
        constraints=[at.Between("level", 6, 8)],
        known=lambda params: params["profile"].sum() - 2.5,
    )
    seen = []

    def outputs(params):
        return {"residuals": params["profile"] + 1, "level": params["trays"]}

    def simulate(trial):
        seen.append(trial.params)
        return outputs(trial.params)

    rough = roughen(at.Benchmark(problem, simulate, 2.0), **DISGUISE, noise=1e-12)

    def both(trial):
        return (rough.simulate(trial), rough.exact(trial))[0]

    history = at.optimize(both, rough.problem, "de", budget=80, seed=0).history
    assert len(seen) == 80
    plain = at.Optimizer(problem, "de", budget=1)
    for params in seen:
        plain.add(params, outputs(params))
    assert plain.history.feasible.tolist() == history.feasible.tolist()
    np.testing.assert_allclose(history.objective / rough.best, plain.history.objective / 2)
    assert all(p["extra"] == 1 for p in seen if p["tanks"] != 3)


@pytest.mark.parametrize(
    "options", [{"noise": -1}, {"digits": 0}, {"failing_region": 0.6}, {"shift": 0.1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        roughen("p1", **options)
