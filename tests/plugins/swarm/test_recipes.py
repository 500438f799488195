import pytest

import asktell as at
from helpers import bowl, cube


@pytest.mark.parametrize(
    ("algorithm", "problem", "published"),
    [
        ("afs", "MHB", 30056),
        ("afs", "RA-2", 38012),
        ("mafs-p", "MHB", 1882),
        ("mafs-p", "RA-10", 36198),
        ("em", "MHB", 19249),
        ("em", "RA-2", 25657),
        ("modified-em", "MHB", 855),
        ("modified-em", "RA-10", 14143),
    ],
)
def test_it_reaches_the_optimum_within_twice_the_papers_mean_cost(algorithm, problem, published):
    """A seeded slice of Tables 4 and 5 of Espírito Santo et al. 2013. One run may exceed a mean."""
    benchmark, stop = at.create("problem", problem), at.part("target", value=1e-8)
    optimizer = at.Optimizer(benchmark.problem, algorithm, budget=2 * published, seed=1, stop=stop)
    while batch := optimizer.ask():
        optimizer.tell(batch, benchmark.simulate(batch))
    assert optimizer.result().objective <= 1e-8


@pytest.mark.parametrize("name", ["pso", "afs", "em"])
def test_in_lanes_a_free_worker_always_gets_a_trial_and_the_swarm_converges(name):
    swarm = at.Builder.like(name, population=12).asynchronous().build()
    optimizer = at.Optimizer(cube(3), swarm, budget=3000, seed=1, workers=4)
    running = list(optimizer.ask(4))
    while running:
        trial = running.pop(0)
        optimizer.tell(trial, bowl(trial))
        running += optimizer.ask(1)
        assert len(running) == min(4, 3000 - len(optimizer.history))
    assert optimizer.result().objective < 1e-2


def test_pso_has_lanes_as_an_option():
    assert at.algorithm("pso", asynchronous=True).recipe()["asynchronous"]
