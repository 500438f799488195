import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig
from helpers import bowl, cube, solve

MANY = [0] * 4000


@pytest.mark.parametrize(("successes", "change"), [(1, 0.85), (2, 1), (3, 1 / 0.85)])
def test_the_one_fifth_rule(rig, successes, change):
    bench, mutation = rig([[0] * 4]), at.part("one-fifth-mutation", distance=0.1, period=10)
    parent = bench.run.population

    def sigma():
        return bench.apply(mutation, bench.mates(MANY)).x.std()

    for trial in range(10):
        assert sigma() == pytest.approx(0.1 * 20 / 2, rel=0.03)  # Equation 4.
        mutation.learn(at.Generation(parent, parent, parent, np.r_[trial < successes]), bench.run)
    assert sigma() == pytest.approx(change, rel=0.03)
    bench.run.restarts += 1
    assert sigma() == pytest.approx(1, rel=0.03)


def test_self_adaptation_mutates_the_inherited_sigma_and_then_steps_by_it(rig):
    bench, sigma = rig([[0] * 4]), np.array([1e-3, 2e-3, 4e-3, 8e-3])
    parents = bench.mates().with_traits(sigma=[sigma])[MANY]
    children = bench.apply("self-adaptive-mutation", parents)
    exponents = np.log(children.traits["sigma"] / sigma)
    assert exponents.mean(axis=0) == pytest.approx([0] * 4, abs=0.03)
    assert exponents.std(axis=0) == pytest.approx([0.5] * 4, rel=0.05)
    assert (children.x / 20 / children.traits["sigma"]).std() == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("name", ["one-fifth-mutation", "self-adaptive-mutation"])
def test_steps_have_a_floor_at_which_integers_and_categories_still_change(name):
    variables = [at.Real("r", -1, 1), at.Integer("i", -9, 9), at.Categorical("c", list("abcde"))]
    bench = Rig(lambda trial: 0, at.Problem(variables, minimize="f"))
    bench.populate([[0, 0.4, 0]])
    children = bench.apply(at.part(name, distance=1e-9), bench.mates(MANY))
    real, integer, category = bench.run.space.round(children.x).T
    assert real.std() == pytest.approx(2e-5, rel=0.05)
    assert np.mean(integer != 0) == pytest.approx(1 / 4, abs=0.02)
    assert np.bincount(category.astype(int))[1:] / 4000 == pytest.approx([1 / 16] * 4, abs=0.015)


def test_best_offspring_drops_even_better_parents_but_not_for_failures(rig):
    bench = rig([[1], [0]], lambda x: x[0] if x[0] < 9 else np.nan)
    selector, run = at.part("best-offspring"), bench.run
    pool = run.population + bench.finish(run.evaluate([[5], [9], [3], [4]]))
    assert selector.select(pool, 2, run).tolist() == [4, 5]
    assert selector.select(pool[:4], 2, run).tolist() == [2, 1]


@pytest.mark.parametrize(
    ("f", "g", "stops"),
    [
        ([0, 9e-6], 0, True),
        ([0, 2e-5], 0, False),
        ([-1000, -1000.009], 0, True),
        ([-1000, -1000.02], 0, False),
        ([0, 0], 1, False),
        ([0], 0, False),
    ],
)
def test_objective_spread(rig, f, g, stops):
    run = rig([[0]]).run
    run.population, run.generation = at.Population(np.c_[f], f, [g] * len(f)), 1
    assert bool(at.part("objective-spread").check(run)) == stops


@pytest.mark.parametrize(("level", "gain"), [(0, 1e-5), (1000, 1e-2)])
def test_slow_progress_looks_back_from_the_first_feasible_point(rig, level, gain):
    bench = rig([[9]], lambda x: (level + gain * x[0], [x[0] - 5]), n_ineq=1)
    termination, verdicts = at.part("slow-progress", generations=2), []
    for x in (9, 9, 9, 4, 3.4, 2.8, 2.5):
        bench.populate([[x]])
        verdicts.append(bool(termination.check(bench.run)))
    assert verdicts == [False] * 6 + [True]


@pytest.mark.parametrize(
    ("name", "budget"), [("es-1+1", 800), ("es-plus", 5000), ("es-comma", 5000)]
)
def test_the_step_follows_the_distance_to_the_optimum(name, budget):
    assert solve(bowl, cube(4), name, budget=budget).objective < 1e-6


@pytest.mark.parametrize(("name", "published"), [("p1", 1518), ("p6", 2536)])
def test_es_plus_is_as_quick_as_in_costas_table_6(name, published):
    case = at.create("problem", name)
    results = [
        solve(case.simulate, case.problem, "es-plus", budget=9999, seed=s, stop="objective-spread")
        for s in range(3)
    ]
    assert all(result.feasible and result.objective <= case.target for result in results)
    assert np.mean([result.proposals for result in results]) < 1.5 * published


def test_es_plus_converges_asynchronously():
    algorithm = at.algorithm("es-plus", asynchronous=True)
    assert solve(bowl, cube(3), algorithm, budget=2000, workers=4).objective < 1e-5
