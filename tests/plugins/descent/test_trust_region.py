import numpy as np
import pytest
from scipy.optimize import rosen

import asktell as at
from asktell_descent import LocalModel
from helpers import bowl, cube, failing, solve

ALONE = (
    at.Builder("alone")
    .start(at.part("uniform", size=1))
    .improve("trust-region")
    .stop(at.part("generations", count=1))
    .build()
)


def spent(made):
    return sum(map(len, made.batches))


def tilted(x):
    return float(np.logspace(0, 2, len(x)) @ np.cumsum(x - 1.3) ** 2)


def test_after_a_first_sample_each_step_is_one_simulation(rig):
    made, search = rig([[4, -3, 2, 7]], lambda x: 1 + tilted(x)), at.part("trust-region")
    found = made.apply(search)
    assert found.x[0] == pytest.approx([1.3] * 4, abs=1e-4)
    assert len(made.batches[0]) == 4
    assert np.mean([len(batch) for batch in made.batches[1:]]) < 1.1
    cost = spent(made)
    assert cost < 50
    assert (made.apply(search, found).x == found.x).all()
    assert spent(made) == cost


@pytest.mark.parametrize("seed", range(8))
def test_it_leaves_a_bound_across_which_the_slope_has_turned(seed):
    x0 = [-1.2, 1] * np.random.default_rng(seed).normal(1, 0.1, 2)
    problem = at.Problem.box([-5, 0], [5, 5])
    result = solve(lambda trial: rosen(trial.x), problem, ALONE, budget=400, x0=x0)
    assert result.objective < 1e-4


def test_it_uses_the_points_that_others_paid_for(rig):
    """Fifteen points fix a quadratic in four variables, so the first step is the answer."""
    x = 1.5 + np.random.default_rng(0).uniform(-0.4, 0.4, (20, 4))
    made = rig(x, lambda x: 1 + tilted(x))
    made.apply("trust-region")
    assert min(tilted(batch[0]) for batch in made.batches[:3]) < 1e-3


def test_hock_schittkowski_71(rig):
    def outcome(x):
        return x[0] * x[3] * x[:3].sum() + x[2], [25 - x.prod()], [x @ x - 40]

    made = rig([[1, 5, 5, 1]], outcome, lower=1, upper=5, n_ineq=1, n_eq=1)
    found = made.apply("trust-region")
    assert (found.f[0], found.violation[0]) == (pytest.approx(17.014, abs=1e-3), 0)
    assert spent(made) < 45


def test_a_fit_models_each_residual():
    times = np.linspace(0, 4, 30)
    problem = at.Problem([at.Real("p", -1e4, 1e4, size=3)], minimize=at.SumOfSquares("r", size=30))

    def misfit(trial):
        a, k, c = trial.x
        return {"r": a * np.exp(-k * times) + c - (200 * np.exp(-0.7 * times) + 3)}

    result = solve(misfit, problem, ALONE, budget=22, x0={"p": [100, 0.3, 1]})
    assert result.x == pytest.approx([200, 0.7, 3], rel=1e-4)


@pytest.mark.parametrize("fault", ["noise", "rounding"])
def test_regression_sees_beneath_the_noise(fault):
    rng = np.random.default_rng(0)

    def outcome(trial):
        f = 10 + tilted(trial.x)
        return f * (1 + 1e-3 * rng.standard_normal()) if fault == "noise" else float(f"{f:.4g}")

    result = solve(outcome, cube(4), ALONE, budget=120, x0=[4, -3, 2, 4])
    assert tilted(result.x) < 0.05
    assert min(tilted(x) for x in result.history.x) < 1e-3  # A tenth of the noise.


def test_it_aims_inside_a_noisy_limit():
    rng = np.random.default_rng(0)

    def outcome(trial):
        return -trial.x.sum(), [trial.x @ trial.x - 3 + 0.01 * rng.standard_normal()]

    result = solve(outcome, cube(3, n_ineq=1), ALONE, budget=80, x0=[0.5, -0.5, 0.2])
    assert result.objective == pytest.approx(-3, abs=0.02)


def test_workers_save_rounds(rig):
    rounds = {}
    for workers in (1, 8):
        made = rig([[4, -3, 2, 7, 0, 1]], lambda x: 1 + tilted(x), workers=workers)
        assert made.apply("trust-region").f[0] == pytest.approx(1, abs=1e-6)
        assert max(map(len, made.batches[1:])) <= max(workers, 2)
        rounds[workers] = len(made.batches)
    assert rounds[8] < rounds[1] / 2


def test_it_goes_round_failed_points():
    result = solve(failing(bowl, 5), cube(4), ALONE, budget=90, x0=[4, 3, -2, 2])
    assert result.failures
    assert result.objective < 1e-3


def test_it_slides_along_a_known_constraint_and_never_breaks_it():
    problem = cube(4, known=lambda params: sum(v**2 for v in params.values()) - 4)
    result = solve(lambda t: t.x.sum(), problem, ALONE, budget=60)
    assert result.objective == pytest.approx(-4, abs=1e-4)
    assert (result.history.x**2).sum(axis=1).max() <= 4


def test_it_holds_integers(rig):
    made = rig([[4, -3, 2]], lambda x: 1 + tilted(x), integer=[False, True, False])
    found = made.apply("trust-region")
    assert {x[1] for batch in made.batches for x in batch} == {-3}
    assert found.f[0] < 1 + tilted(np.array([5, -3, 1.9]))


def test_it_says_when_a_kink_has_stopped_it(rig):
    smooth = rig([[4, -3, 2]], lambda x: 1 + tilted(x)).apply("trust-region")
    kinked = rig([[4, -3, 2]], lambda x: 1 + abs(np.cumsum(x - 1.3)).max()).apply("trust-region")
    assert [each.traits["smooth"][0] for each in (smooth, kinked)] == [1, 0]


def test_it_gives_up_a_basin_that_cannot_win(rig):
    def two_basins(x):
        return min(((x + 5) ** 4).sum() + 50, 20 * ((x - 9) ** 2).sum())

    costs = {}
    for give_up in (False, True):
        made = rig([[9, 9], [-3, -6]], two_basins)
        made.apply(at.part("trust-region", give_up=give_up), made.mates([1]))
        costs[give_up] = spent(made)
    assert costs[True] < 0.7 * costs[False]


def test_a_plugin_can_use_the_model(rig):
    x = np.random.default_rng(0).uniform(-3, 3, (30, 3))
    made = rig(x, lambda x: (tilted(x), [x[0] - 2 * x[1]]), n_ineq=1)
    model, new = LocalModel(made.run.population, made.run), np.array([[1.0, 0, 2], [0, 1, 1]])
    predicted = model.predict(new)
    assert predicted.f == pytest.approx([tilted(each) for each in new], rel=1e-4)
    assert predicted.g[:, 0] == pytest.approx([1, -2])
    assert model.gradients(new[0])[1] == pytest.approx([1, -2, 0], abs=1e-6)
    assert model.errors(new).max() < 0.1


def test_the_model_finds_the_size_of_the_noise(rig):
    rng = np.random.default_rng(0)
    made = rig(rng.uniform(-1, 1, (80, 2)), lambda x: 100 + x @ x + 0.05 * rng.standard_normal())
    model = LocalModel(made.run.population, made.run)
    assert model.noise[0] == pytest.approx(0.05, rel=0.3)
    assert model.predict([0, 0]).f[0] == pytest.approx(100, abs=3 * model.errors([0, 0])[0, 0])


def test_the_model_needs_a_member_that_worked(rig):
    made = rig([[1, 2]], lambda x: np.nan)
    with pytest.raises(ValueError, match="did not fail"):
        LocalModel(made.run.population, made.run)
