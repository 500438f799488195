"""A seeded slice of Tables 4 and 5 of Espírito Santo et al. 2013, with its stopping rule."""

import pytest

import asktell as at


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
def test_it_reaches_the_optimum_within_the_papers_mean_cost(algorithm, problem, published):
    benchmark, stop = at.create("problem", problem), at.part("target", value=1e-8)
    optimizer = at.Optimizer(benchmark.problem, algorithm, budget=published, seed=1, stop=stop)
    while batch := optimizer.ask():
        optimizer.tell(batch, benchmark.simulate(batch))
    assert optimizer.result().objective <= 1e-8
