"""Each recipe does what its paper says. The last tests are slices of the published tables."""

import numpy as np
import pytest

import asktell as at


def solve(algorithm, problem, budget, seed=1, gap=None):
    """With a relative `gap`, the run stops when it comes that near the optimum."""
    benchmark, builder = at.create("problem", problem), at.Builder.like(algorithm)
    if gap:
        builder = builder.stop(
            at.part("target", value=benchmark.best, tol=gap * abs(benchmark.best) + 1e-8)
        )
    optimizer = at.Optimizer(benchmark.problem, builder.build(), budget=budget, seed=seed)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch, benchmark.simulate(batch))
    return optimizer.result()


def test_de_names_its_crossovers():
    assert "exponential-crossover" in repr(at.algorithm("de", crossover="exponential"))
    with pytest.raises(ValueError, match="'binomial' or 'exponential'"):
        at.algorithm("de", crossover="bin")


def test_steady_de_lets_a_winner_in_at_once():
    # Without crossover and with a tiny F, a trial of best/1 lies at the best member.
    algorithm = at.algorithm("steady-de", population=5, strategy="best/1", scale=1e-6, rate=1)
    optimizer = at.Optimizer(at.Problem.box([0], [1]), algorithm, budget=7, seed=1)
    optimizer.tell(optimizer.ask(), np.arange(1.0, 6))
    [winner] = optimizer.ask()
    optimizer.tell(winner, 0.0)
    [follower] = optimizer.ask()
    x = optimizer.history.x[:, 0]
    members = np.array([x[5], *x[1:5]])
    steps = 1e-6 * np.subtract.outer(members, members)
    assert np.isclose(x[5] + steps, follower.x[0], rtol=0, atol=1e-14).any()


def test_jde_learns_what_fixed_parameters_miss():
    assert solve("jde", "RA-5", 12_000).objective < 1e-6 < 1 < solve("de", "RA-5", 12_000).objective


def test_mde_builds_on_the_best_in_each_period():
    history = solve(
        at.algorithm("mde", population=10, period=3, least_scale=1e-9, most_scale=1e-9), "F7", 70
    ).history
    spreads = np.ptp(history.x.reshape(7, 10), axis=1)
    assert (spreads[:4] < 1e-6).tolist() == [False, False, False, True]


def test_sade_mixes_four_mutations_in_one_batch_and_polishes():
    result = solve(at.algorithm("sade", population=40, period=5), "rosenbrock2", 1000)
    assert all(result.records["model_uses"][0].values())
    assert sum(result.records["model_uses"][0].values()) == 40
    assert list(result.history.source).index("sqp") == 6 * 40
    assert result.objective < 1e-6


def test_de_hh_records_how_it_adapts():
    result = solve("de-hh", "RA-10", 40 * 101)
    records = result.records
    uses, successes = records["model_uses"][-1], records["model_successes"][-1]
    assert len(uses) == 18
    assert {"best/1/exp", "rand-to-best/2/bin"} <= uses.keys()
    assert sum(uses.values()) == 40 * len(records["CR"]) >= 4000 - 40
    assert sum(successes.values()) == sum(records["scale_successes"][-1].values()) > 0
    assert len(set(records["F"])) > 50
    assert len(set(records["CRm"])) > 10
    assert len({shares["gaussian"] for shares in records["scale_shares"]}) >= 4


@pytest.mark.parametrize("name", ["de", "jde", "mde", "sade", "de-hh"])
def test_an_asynchronous_run_keeps_four_workers_busy(name):
    algorithm = at.algorithm(name, population=12, asynchronous=True)
    optimizer = at.Optimizer(
        at.Problem.box([-5] * 2, [5] * 2), algorithm, budget=500, seed=1, workers=4
    )
    running, rng = [], np.random.default_rng(1)
    for told in range(480):
        running += optimizer.ask(4 - len(running))
        assert len(running) == 4 or told < 12
        trial = running.pop(rng.integers(len(running)))
        optimizer.tell(trial, trial.x @ trial.x)
    assert optimizer.result().objective < 1e-4


def test_de_hh_solves_perazas_problems_in_about_his_evaluations():
    table_3 = {"p1": 420, "p2r": 440, "p3": 1020, "p4r": 1680, "p5": 6030, "p6": 2020, "p7": 14_600}
    ratios = [
        result.evaluations / published
        for name, published in table_3.items()
        for result in (solve("de-hh", name, 30_000, seed, 1e-4) for seed in (0, 1))
        if "target" in result.reason
    ]
    assert len(ratios) >= 12
    assert np.exp(np.log(ratios).mean()) < 2


@pytest.mark.parametrize("name", [f"g{number:02}" for number in (1, 3, 4, 5, 6, 8, 9, 11, 12, 13)])
def test_mde_with_competitive_ranking_solves_the_g_problems(name):
    algorithm = at.algorithm("mde", constraints="competitive-ranking")
    assert any(
        "target" in solve(algorithm, name, 25_000, seed, 1e-3).reason for seed in range(1, 6)
    )
