import attrs
import numpy as np
import pytest

import asktell as at
from asktell_surrogate.prescreen import Prescreen
from helpers import bowl, cube, solve


def test_it_finds_the_best_of_many_basins_in_tens_of_evaluations():
    benchmark = at.create("problem", "hartmann3")
    result = solve(benchmark.simulate, benchmark.problem, "bayesian", budget=35)
    assert result.objective < benchmark.best + 0.01


def test_it_follows_a_constraint_and_keeps_off_a_region_that_fails():
    def fun(trial):
        return at.Failure() if trial.x[0] > 2 else (bowl(trial), [trial.x.sum()])

    result = solve(fun, cube(2, n_ineq=1), "bayesian", budget=35)
    assert result.feasible
    assert result.objective < 2 * 1.3**2 + 0.05
    assert result.failures < 8


def test_it_closes_in_on_an_equality():
    result = solve(lambda t: (bowl(t), [], [t.x.sum()]), cube(2, n_eq=1), "bayesian", budget=40)
    assert abs(result.history.x).max(axis=1).min() < 0.2


def test_it_proposes_only_what_the_known_constraints_allow():
    problem = cube(2, known=lambda params: params["x0"] + params["x1"])
    result = solve(bowl, problem, "bayesian", budget=25)
    assert result.objective < 2 * 1.3**2 + 0.1
    assert result.proposals < 40


def test_the_points_of_a_round_lie_apart():
    result = solve(lambda t: np.sin(t.x).sum(), cube(3), "bayesian", budget=16, workers=8)
    x = result.history.x[8:]
    assert np.sort(np.linalg.norm(x[:, None] - x, axis=2), axis=1)[:, 1].min() > 0.1


def test_it_uses_evaluations_that_it_did_not_propose():
    x0 = np.random.default_rng(0).uniform(-5, 5, (20, 2))
    assert solve(bowl, cube(2), "bayesian", budget=23, x0=x0).objective < 0.01


def test_a_flat_objective_is_explored():
    x = solve(lambda t: 7.0, cube(2), "bayesian", budget=20).history.x
    assert np.sort(np.linalg.norm(x[:, None] - x, axis=2), axis=1)[:, 1].min() > 0.3


@pytest.mark.parametrize("algorithm", ["de", "cma-es", "pso"])
def test_prescreening_speeds_an_algorithm_up(algorithm):
    plain = at.algorithm(algorithm, population=10)
    screened = at.algorithm("prescreened", algorithm=plain)
    gaps = [
        np.median([solve(bowl, cube(4), each, budget=120, seed=s).objective for s in range(3)])
        for each in (plain, screened)
    ]
    assert gaps[1] < gaps[0] / 4


def test_a_model_that_ranks_badly_is_passed_over():
    class Backwards:
        def predict(self, x):
            return at.Population(x, -np.square(x - 1.3).sum(axis=1))

    @attrs.define
    class Misled(Prescreen):
        def fit(self, members, run):
            return Backwards()

    misled = at.Builder.like("cma-es").replace(
        "covariance-adaptation", Misled(["covariance-adaptation"])
    )
    assert solve(bowl, cube(2), misled.build(), budget=300).objective < 1e-4


def test_an_algorithm_without_offspring_is_refused():
    with pytest.raises(ValueError, match="'auto' has no vary operators"):
        at.algorithm("prescreened", algorithm="auto")
