import numpy as np
import pytest

import asktell as at
from asktell_strategies._folding import Folding
from asktell_strategies._gaussian import Gaussian, Rates
from helpers import bowl, cube, failing, solve


def evaluations_to(target, fun, problem, algorithm="cma-es", budget=10_000, **options):
    stop = at.part("target", value=target)
    result = solve(fun, problem, algorithm, budget=budget, stop=stop, **options)
    return result.evaluations if result.objective <= target else np.inf


def test_the_weights_for_four_samples():
    # ln 2.5 - ln i is 0.9163, 0.2231, -0.1823 and -0.4700.
    rates = Rates(2, 4, active=True)
    assert rates.weights[:2] == pytest.approx([0.8042, 0.1958], abs=1e-4)
    assert rates.mu_eff == pytest.approx(1.4598, abs=1e-4)
    assert (rates.c_1, rates.c_mu) == pytest.approx((0.16195, 0.04523), abs=1e-4)
    assert rates.weights[2:] == pytest.approx([-0.5500, -1.4179], abs=1e-3)
    assert not Rates(2, 4, active=False).weights[2:].any()


def test_one_update_worked_by_hand():
    gaussian = Gaussian(np.zeros(2), 1.0, np.zeros(2), np.inf)
    gaussian.update(np.array([[1.0, 0], [1, 0], [0, 1], [0, -3]]), Rates(2, 4, active=True))
    assert gaussian.mean == pytest.approx([1, 0])
    # c_sigma = 0.5356, so the path is 1.0700 long where 1.2543 is expected, and d_sigma = 1.5356.
    assert gaussian.sigma == pytest.approx([0.9500] * 2, abs=1e-3)
    # C decays to 0.8818. It gains 0.16195 * 1.2645 + 0.04523 along the good steps, and loses
    # 0.04523 * 1.9679 * 2 along the bad ones, however long they are.
    assert gaussian.covariance == pytest.approx(np.diag([1.1318, 0.7038]), abs=1e-3)


def test_folding_mirrors_at_the_bounds_and_unfolds_into_any_image(rig):
    folding = Folding(rig([[0]], lower=0, upper=10).run)
    free = np.c_[[0.5, 0, -0.05, -0.1, -0.4, 1, 1.05, 1.3, 2.7]]
    x = folding.fold(free)
    assert x[:, 0] == pytest.approx([5, 0.125, 0, 0.125, 3, 9.875, 10, 8, 5])
    assert folding.unfold(x, near=free) == pytest.approx(free, abs=1e-7)


def test_the_distribution_begins_at_the_fittest_member_with_the_given_step(rig):
    bench = rig([[5, 5], [1, -2], [7, 0]])
    children = bench.apply(at.part("covariance-adaptation", step=0.01), bench.mates([0] * 2000))
    assert children.x.mean(axis=0) == pytest.approx([1, -2], abs=0.02)
    assert children.x.std(axis=0) == pytest.approx([0.2, 0.2], rel=0.05)


def test_the_start_repeats_its_members_and_doubles_only_from_scratch(rig):
    bench, start = rig([[3, 0], [1, 0]]), at.part("cma-start")
    members = bench.run.population
    assert bench.apply(start, members).x[:, 0].tolist() == [1, 3, 1, 3, 1, 3]
    assert not bench.batches
    bench.run.restarts = 1
    sizes = [len(bench.apply(start, members[:kept])) for kept in (0, 1, 0, 0, 0, 0)]
    assert sizes == [12, 12, 24, 48, 96, 100]


def test_the_start_has_a_member_for_each_worker(rig):
    assert len(rig([[0, 0]], workers=16).apply("cma-start")) == 16


ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
STIFFNESS = np.logspace(0, 6, 6)


def test_it_learns_a_rotated_ellipsoid_and_sooner_with_the_active_update():
    def ellipsoid(trial):
        return ((trial.x - 1.3) @ ROTATION) ** 2 @ STIFFNESS

    passive = at.algorithm("cma-es", active=False)
    active = evaluations_to(1e-8, ellipsoid, cube(6))
    assert active < 2500
    assert active < evaluations_to(1e-8, ellipsoid, cube(6), passive)


def test_an_optimum_in_a_corner_costs_no_more_than_one_inside():
    assert evaluations_to(-30 + 1e-8, lambda trial: trial.x.sum(), cube(6)) < 1200


@pytest.mark.parametrize("seed", range(3))
def test_integers_that_matter_little_do_not_freeze(seed):
    problem = cube(6, integer=[True] * 3 + [False] * 3)
    once = at.Builder.like("cma-es", step=1e-3).without("restart-when").build()
    spent = evaluations_to(
        1e-6, lambda t: (t.x - 2) ** 2 @ STIFFNESS, problem, once, seed=seed, x0=[-5] * 3 + [2] * 3
    )
    assert spent < 4000


def test_it_gets_past_failures():
    assert evaluations_to(1e-8, failing(bowl, 3), cube(4)) < 3000


def test_it_learns_from_children_that_another_operator_has_moved():
    hybrid = at.Builder.like("cma-es").vary(at.part("binomial-crossover", rate=0.9)).build()
    assert evaluations_to(1e-8, bowl, cube(4), hybrid) < 2000


def test_restarts_with_a_doubled_population_solve_rastrigin():
    def rastrigin(trial):
        x = trial.x - 1.3
        return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))

    result = solve(rastrigin, cube(3), "cma-es", budget=30_000, stop=at.part("target", value=1e-6))
    assert result.objective <= 1e-6
    assert result.records["cma_population"][:2] == [7, 14]


def test_long_after_convergence_it_stays_sound():
    endless = at.Builder.like("cma-es").without("restart-when").build()
    problem = cube(3, integer=[True, False, False], noisy=True)
    assert solve(lambda t: t.x[1] ** 2, problem, endless, budget=8000).objective < 1e-20


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        (lambda look: [[1, 0], [1, 1e-12], [1, 0]], "shrunk to a point"),
        (lambda look: [[1, look], [1, 5], [3, 0]], "lies on a flat"),
        (lambda look: [[1, 0], [2, 0], [3, 0]], "ceased to advance"),
        (lambda look: [[1 - look, 0], [2 - look, 0], [3, 0]], None),
    ],
)
def test_the_signs_of_convergence(rig, later, reason):
    bench, termination = rig([[0, 0]], lambda x: x[0]), at.part("convergence", patience=2)
    verdicts = []
    for look in range(3):
        bench.populate(later(look))
        bench.run.generation = 30 * look
        verdicts.append(termination.check(bench.run))
    assert verdicts[0] is None
    assert reason in verdicts[-1] if reason else verdicts == [None] * 3


@pytest.mark.parametrize(
    ("earlier", "later", "outpaced"),
    [
        ([5.0, 5.1, 6], [5.0, 5.05, 6], True),
        ([5.0, 5.4, 6], [5.0, 5.05, 6], False),  # It gains a fifteenth of its gap.
        ([4.0, 5.1, 6], [4.0, 5.05, 6], False),  # It is still spread out.
        ([0.0, 0.1, 6], [0.0, 0.1, 6], False),  # It holds the best point.
    ],
)
def test_a_population_is_outpaced_once_it_settles_above_the_best(rig, earlier, later, outpaced):
    bench, termination = rig([[0]], lambda x: x[0]), at.part("outpaced")
    bench.populate(np.c_[earlier])
    assert termination.check(bench.run) is None
    bench.populate(np.c_[later])
    bench.run.generation = 11
    assert bool(termination.check(bench.run)) == outpaced


@pytest.mark.parametrize("margin", [0, 0.01])
def test_a_margin_stops_a_population_that_only_refines_the_best(rig, margin):
    bench, termination = rig([[9]], lambda x: x[0]), at.part("outpaced", margin=margin)
    for look, median in enumerate([9, 2e-4, 1e-4]):
        bench.populate([[0], [median], [10]])
        bench.run.generation = 11 * look
        verdict = termination.check(bench.run)
    assert bool(verdict) == bool(margin)


def test_restart_when_keeps_the_fittest_and_watches_each_population_afresh():
    restart = at.part("restart-when", termination=at.part("stagnation", generations=3), keep=2)
    algorithm = at.Builder.like("de", population=5).improve(restart)
    result = solve(
        lambda t: 0, cube(9), algorithm.stop(at.part("generations", count=9)).build(), budget=999
    )
    assert len(result.records["restart_reason"]) == 2
    assert result.proposals == 5 + 9 * 5 + 2 * 3


@pytest.mark.parametrize("seed", range(3))
def test_bad_samples_never_make_a_variance_negative(seed):
    # The least violation is on a bound, so C shrinks fast between two decompositions.
    problem = at.Problem.box([1], [2], n_eq=1)
    result = at.optimize(lambda t: (0.0, [], t.x), problem, "cma-es", budget=1000, seed=seed)
    assert result.x == pytest.approx([1])
