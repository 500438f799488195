import numpy as np
import pytest

import asktell as at
from helpers import solve

# One g and one h each.
POOL = at.Population([[0], [1]], f=[10, 10], g=[2, -3], h=[-1, 0.25])


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        # f + lambda h + mu h^2 / 2 + (max(0, delta + mu g)^2 - delta^2) / (2 mu)
        ("classic", [10 - 1 + 1 + 24 / 4, 10 + 0.25 + 0.0625 - 1 / 4]),
        # f + mu / 2 ((h + lambda / mu)^2 + max(0, g + delta / mu)^2)
        ("phr", [10 + 0.5**2 + 2.5**2, 10 + 0.75**2]),
        # The same, with |h| - zeta as an inequality.
        ("relaxed", [10 + 1.4**2 + 2.5**2, 10 + 0.65**2]),
    ],
)
def test_the_three_forms(rig, form, expected):
    handler = at.part("augmented-lagrangian", form=form, mu=2, multiplier=1, slack=0.1)
    assert handler.fitness(POOL, rig([[0]]).run) == pytest.approx(expected)


def stall(handler, run):
    """Shows the handler one population until it ends a subproblem: 3 (10 + 30 n / m) + 1 times."""
    members = run.population
    for _ in range(31 + 90 // len(members)):
        handler.learn(at.Generation(members, members[:0], members, np.zeros(0, bool)), run)


def test_multipliers_and_mu_follow_the_best_member_at_no_evaluation(rig):
    bench = rig([[1], [5]], lambda x: (x[0], [2 * x[0], -x[0]], [-3 * x[0]]), n_ineq=2, n_eq=1)
    handler = at.part("augmented-lagrangian", multiplier=0.5)
    for _ in range(3):
        stall(handler, bench.run)
    assert np.array(bench.records["lagrangian_multipliers"]).tolist() == [
        [2.5, 0, -2.5],
        [4.5, 0, -5.5],
        [24.5, 0, -35.5],
    ]
    assert bench.records["lagrangian_mu"] == [1, 10, 100]
    assert not bench.batches


def plane(trial):
    """The optimum is 2 at (1, 1, 0), where the multipliers are 2 for g and -1 for h."""
    x, y, z = trial.x
    return x**2 + y**2 + z, [2 - x - y], [z]


def nested(name, **options):
    inner = at.Builder.like(name).stop(at.part("evaluations", **options)).build()
    return at.Builder().start(at.part("uniform", size=10)).improve(inner)


@pytest.mark.parametrize(
    "builder",
    [
        *map(at.Builder.like, ["de", "cma-es", "es-1+1", "hooke-jeeves"]),
        nested("cma-es", share=1),
        nested("hooke-jeeves", count=200),
    ],
    ids=["de", "cma-es", "es-1+1", "hooke-jeeves", "long nested", "short nested"],
)
def test_any_algorithm_reaches_the_constrained_optimum(builder):
    problem = at.Problem.box([-5] * 3, [5] * 3, n_ineq=1, n_eq=1)
    algorithm = builder.constraints("augmented-lagrangian").stop(at.part("target", value=2.0001))
    result = solve(plane, problem, algorithm.build(), budget=12000)
    assert "target" in result.reason


def test_the_multipliers_converge_while_mu_stays_small():
    problem = at.Problem.box([-5] * 3, [5] * 3, n_ineq=1, n_eq=1)
    algorithm = at.algorithm("cma-es", constraints=at.part("augmented-lagrangian", share=1))
    records = solve(plane, problem, algorithm, budget=4000).records
    assert records["lagrangian_multipliers"][-1] == pytest.approx([2, -1], abs=0.01)
    assert records["lagrangian_mu"][-1] <= 100


@pytest.mark.parametrize("n_ineq", [0, 1])
def test_constraints_that_never_bind_leave_the_search_alone(n_ineq):
    problem = at.Problem.box([-5] * 2, [5] * 2, n_ineq=n_ineq)

    def points(handler):
        algorithm = at.algorithm("de", population=10, constraints=handler)
        result = solve(lambda t: (t.x @ t.x, [-1] * n_ineq), problem, algorithm, budget=1000)
        return result.history.x

    assert np.array_equal(points("augmented-lagrangian"), points("feasibility"))


def test_a_search_that_only_crawls_is_restarted_before_mu_runs_away():
    # With so short a subproblem, the pattern search never stalls, though its step has dwindled.
    problem = at.Problem.box([-5] * 3, [5] * 3, n_ineq=1, n_eq=1)
    algorithm = at.algorithm("hooke-jeeves", constraints="augmented-lagrangian")
    result = solve(plane, problem, algorithm, budget=4000, stop=at.part("target", value=2.0001))
    assert "target" in result.reason


def test_mu_falls_back_when_a_nearly_feasible_search_runs_out_of_time(rig):
    bench = rig([[1]], lambda x: (0, [], [x[0]]), n_eq=1)
    handler, run = at.part("augmented-lagrangian", share=1e-4), bench.run
    for h in (1, 0.9, 0.8, 5e-4, 4e-4, 3e-4):
        members = bench.populate([[h]])
        handler.learn(at.Generation(members, members[:0], members, np.zeros(0, bool)), run)
    assert bench.records["lagrangian_mu"] == [1, 10, 100, 10, 1, 1]
