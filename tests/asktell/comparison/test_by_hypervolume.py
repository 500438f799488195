"""Comparisons of searches for a front."""

import attrs
import numpy as np
import pytest

import asktell as at
from asktell.comparison import compare

PROBLEM = at.Problem([at.Real("a", 0, 1)], minimize="cost", maximize="gain")
LINE = at.Benchmark(
    PROBLEM, lambda t: {"cost": t["a"], "gain": 10 * t["a"]}, front=[[0, 0], [0.5, 5], [1, 10]]
)
WHOLE = 1.21 - 0.75


def listed(*points):
    def solver(task):
        assert task.f(np.array(points)[:, None]).shape == (len(points), 2)

    return solver


def test_a_run_is_scored_by_its_share_of_the_known_front():
    solvers = {"all": listed(0, 1, 0.5, 0.7), "ends": listed(0, 1)}
    whole, ends = compare(solvers, LINE, seeds=1, budget=9, jobs=1).runs
    assert (whole.solved, whole.evaluations, whole.objective) == (True, 3, pytest.approx(1))
    assert (ends.solved, ends.objective) == (False, pytest.approx(0.21 / WHOLE))
    assert np.array(ends.trace) == pytest.approx(np.array([[1, 0.11 / WHOLE], [2, 0.21 / WHOLE]]))


def test_without_a_known_front_all_runs_make_one(tmp_path):
    solvers = {"ends": listed(0, 1), "middle": listed(0.5)}
    for _ in range(2):  # The second time they come from the store.
        comparison = compare(
            solvers, attrs.evolve(LINE, front=None), seeds=1, budget=9, jobs=1, store=tmp_path / "r"
        )
        shares = [row["mean"] for row in comparison.summary()]
        assert shares == pytest.approx([0.21 / WHOLE, 0.36 / WHOLE])
    comparison.write(tmp_path)
    assert "hypervolume" in str(comparison)


def test_other_units_leave_the_share_as_it_is():
    options = {"seeds": 2, "budget": 60, "jobs": 1, "stop_at_target": False}
    plain, rough = (compare("nsga2", "osy", rough=r, **options) for r in ({}, {"rescale": True}))
    for one, other in zip(plain.runs, rough.runs, strict=True):
        assert one.objective == pytest.approx(other.objective)
        assert np.array(one.front) == pytest.approx(np.array(other.front))


@pytest.mark.parametrize("name", at.create("suite", "fronts"))
def test_no_random_point_beats_the_front_of_a_registered_problem(name):
    benchmark = at.create("problem", name)
    random = at.Builder().start(at.part("uniform", size=2000)).build()
    result = at.optimize(
        benchmark.simulate, benchmark.problem, random, budget=2000, seed=1, vectorized=True
    )
    ranges = np.ptp(benchmark.front, axis=0)
    for point in result.front.objectives:
        assert ((benchmark.front - point) / ranges).max(axis=1).min() < 0.02
    trial = at.Batch.of(benchmark.problem, result.x[None])[0]
    assert benchmark.simulate(trial)[0].tolist() == result.objectives.tolist()


@pytest.mark.parametrize("options", [{"best": 1}, {"front": [1, 2, 3]}, {"front": [[0, np.nan]]}])
def test_a_bad_front_is_refused(options):
    with pytest.raises(ValueError, match="front"):
        attrs.evolve(LINE, **options)
