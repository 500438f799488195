"""Stochastic simulators: common seeds, means, and an answer that is confirmed."""

import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, bowl, cube, drive, solve

LIMITED = cube(2, n_ineq=1, noisy=True)


def noisy(trial, size=0.5):
    """Half of the noise goes with the seed. The least true cost within the limit is 0.18."""
    shared, own = (np.random.default_rng(s).normal(size=2) for s in (trial.seed, trial.id))
    f, g = size * (shared + own) / 2**0.5
    return bowl(trial) + f, [trial.x.sum() - 2 + g]


def test_the_same_replication_of_every_design_has_the_same_seed():
    history = solve(noisy, LIMITED, "auto", budget=300).history
    fresh = history.path == "confirmation/fresh-seeds"
    seeds = {}
    for row in history[~fresh]:
        seeds.setdefault(row.x.tobytes(), []).append(row.seed)
    longest = max(seeds.values(), key=len)
    assert len(set(longest)) == len(longest) > 3
    assert all(each == longest[: len(each)] for each in seeds.values())
    assert len({*history.seed[fresh], *longest}) == fresh.sum() + len(longest)
    assert 0 <= history.seed.min() <= history.seed.max() < 2**31


def test_the_mean_of_added_repeats_counts():
    optimizer = at.Optimizer(cube(1, noisy=True), budget=9)
    optimizer.add_all([[0]] * 4 + [[1]] * 4, [5, 5.1, 4.9, 5.2, 9, 8, 4, 9.5])
    result = optimizer.result()
    assert (result.x[0], result.replications, result.confirmed) == (0, 4, False)
    assert result.objective == pytest.approx(5.05)
    assert result.errors["f"] == pytest.approx(np.std([5, 5.1, 4.9, 5.2], ddof=1) / 2)
    assert "5.05 +/- 0.065 (UNCONFIRMED, from 4 replications)" in str(result)


@pytest.mark.parametrize(
    ("limits", "feasible"),
    [([-1], False), ([-1] * 2, False), ([-1, 0.5, -0.4, -0.1], False), ([-1, -1.1] * 3, True)],
)
def test_a_lucky_draw_is_not_feasible(limits, feasible):
    optimizer = at.Optimizer(LIMITED, budget=9)
    optimizer.add_all([[0, 0]] * len(limits), [(1, [each]) for each in limits])
    result = optimizer.result()
    assert (result.feasible, result.doubtful, result.violation) == (feasible, ["g"][feasible:], 0)


@pytest.mark.parametrize("name", ALGORITHMS)
def test_any_algorithm_ends_with_a_confirmation_on_fresh_seeds(name):
    result = solve(noisy, LIMITED, name, budget=150)
    history = result.history
    fresh = history[(history.path == "confirmation/fresh-seeds") & (history.x == result.x).all(1)]
    assert result.confirmed
    assert result.replications == len(fresh) >= 4
    assert result.objective == pytest.approx(fresh.objective.mean())
    assert result.errors["g"] == pytest.approx(fresh.outputs["g"].std(ddof=1) / len(fresh) ** 0.5)
    assert result.evaluations <= 150


@pytest.mark.parametrize("algorithm", ["auto", "cma-es"])
def test_it_backs_away_until_the_limit_truly_holds(algorithm):
    results = [solve(noisy, LIMITED, algorithm, budget=600, seed=seed) for seed in range(5)]
    assert sum(each.feasible for each in results) >= 4
    assert all(each.x.sum() <= 2 for each in results if each.feasible)
    assert np.median([np.square(each.x - 1.3).sum() for each in results]) < 0.6


def test_backing_away_does_not_follow_a_model_far_from_the_design():
    g09 = at.create("problem", "g09")
    problem = at.Problem.box(g09.problem.lower, g09.problem.upper, n_ineq=4, noisy=True)

    def truth(x):
        found = at.Outcomes(g09.problem, [x], [g09.simulate(at.Batch.of(g09.problem, [x])[0])])
        return np.append(found.f, found.g)

    def simulate(trial):
        noise = np.random.default_rng([trial.seed, trial.id]).normal(0, [200, 6, 2, 2, 2])
        y = truth(trial.x) + noise
        return y[0], y[1:]

    results = [solve(simulate, problem, "auto", budget=1000, seed=seed) for seed in range(4)]
    assert max(truth(each.x)[0] for each in results) < 1.3 * g09.best
    assert np.median([truth(each.x)[1:].max() for each in results]) < 6


def test_the_confirmation_costs_little_when_the_noise_is_small():
    sources = solve(lambda t: noisy(t, 1e-6), LIMITED, "de", budget=1000).history.source
    assert 10 <= np.count_nonzero(sources == "confirmation") <= 40


def test_a_run_that_a_termination_ends_is_confirmed():
    result = solve(noisy, LIMITED, budget=10**6, stop=at.part("evaluations", count=100))
    assert result.confirmed
    assert result.reason == "100 evaluations are spent"
    assert result.evaluations < 200


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("scenarios", [None, {"a": {"k": 1}, "b": {"k": 2}}])
def test_it_resumes_anywhere_and_goes_on_with_more_budget(asynchronous, scenarios, ram_path):
    def opened(budget, store=None):
        problem = cube(2, n_ineq=1, noisy=True, scenarios=scenarios)
        auto = at.algorithm("auto", asynchronous=asynchronous)
        return at.Optimizer(problem, auto, budget=budget, seed=1, workers=3, store=store)

    for _ in range(7):
        with opened(160, ram_path / "run.db") as optimizer:
            drive(optimizer, noisy, 25)
    undisturbed = drive(opened(160), noisy)
    assert undisturbed.confirmed
    assert str(at.load(ram_path / "run.db")) == str(undisturbed)
    with opened(400, ram_path / "run.db") as optimizer:
        assert not drive(optimizer, noisy, 20).confirmed
        assert drive(optimizer, noisy).confirmed


def test_several_objectives_are_refused_by_name():
    with pytest.raises(ValueError, match="noisy=True cannot go with several objectives"):
        cube(2, n_obj=2, noisy=True)
