"""Seeded slices of the papers' tables."""

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve


def run(benchmark, algorithm, budget, seed, *stops):
    algorithm = at.Builder.like(algorithm).stop(*stops).build()
    optimizer = at.Optimizer(benchmark.problem, algorithm, budget=budget, seed=seed)
    while batch := optimizer.ask():
        optimizer.tell(batch, benchmark.simulate(batch))
    return optimizer.result()


@pytest.mark.parametrize("name", ["p1", "p2r", "p6"])
def test_binary_ga_solves_what_costa_always_solves(name):
    benchmark = at.create("problem", name)
    result = run(benchmark, "binary-ga", 50_000, 1, "settled")
    assert result.feasible
    assert result.objective == pytest.approx(benchmark.best, rel=1e-4)
    assert result.evaluations < 50_000


@pytest.mark.parametrize("name", ["ga", "niching-ga"])
def test_the_real_coded_gas_find_the_basin_of_rastrigin(name):
    target = at.part("target", value=1e-4)
    assert run(at.create("problem", "RA-5"), name, 20_000, 1, target).objective <= 1e-4


@pytest.mark.parametrize(("name", "published"), [("uniform-ga", 900), ("micro-ga", 350)])
def test_irizarrys_gas_climb_a_peak_of_twenty_bits(name, published):
    spent = []
    for seed in range(10):
        peaks = at.create("problem", "peaks", variables=20, seed=seed)
        spent.append(run(peaks, name, 20_000, seed, at.part("target", value=0)).evaluations)
    assert np.mean(spent) < 1.3 * published


@pytest.mark.parametrize("name", ["ga", "niching-ga"])
def test_a_tenth_of_the_population_is_not_bred_anew(name):
    algorithm = at.Builder.like(name).stop(at.part("generations", count=2)).build()
    assert solve(bowl, cube(3), algorithm, budget=1000).proposals == 30 + 2 * 27


def test_micro_ga_keeps_its_best_through_restarts():
    bests = []

    class Watch(at.Variation):
        def vary(self, members, run):
            bests.append(members.f.min())
            return members

    result = solve(bowl, cube(3), at.Builder.like("micro-ga").improve(Watch()).build(), budget=300)
    assert len(result.records["restart_reason"]) > 5
    assert (np.diff(bests) <= 0).all()


@pytest.mark.parametrize("name", ["ga", "niching-ga"])
def test_a_lone_child_at_a_time_still_converges(name):
    algorithm = at.algorithm(name, asynchronous=True)
    assert solve(bowl, cube(3), algorithm, budget=800, workers=4).objective < 0.01
