import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, failing, solve


def spent(made):
    return sum(map(len, made.batches))


def ellipsoid(x):
    return float(np.logspace(0, 3, len(x)) @ (x - 1.3) ** 2)


def test_a_sphere_takes_one_gradient_in_one_batch_and_a_line_search(rig):
    made = rig([[4, -3, 2, 7, -8]], lambda x: 1 + ((x - 1.3) ** 2).sum())
    made.apply(at.part("sqp", iterations=1))
    noise, gradient, *line = made.batches
    assert len(noise) == 2
    assert ((gradient != [4, -3, 2, 7, -8]) == np.eye(5)).all()
    assert len(line) <= 2
    assert line[-1][0] == pytest.approx([1.3] * 5, abs=1e-5)


def test_only_the_fittest_moves_and_a_second_call_is_free(rig):
    made, sqp = rig([[9, 9], [1, 2], [-7, 5]]), at.part("sqp")
    once = made.apply(sqp)
    assert once.x[[0, 2]].tolist() == [[9, 9], [-7, 5]]
    assert once.f[1] < 1e-12
    cost = spent(made)
    assert (made.apply(sqp, once).x == once.x).all()
    assert spent(made) == cost


def test_hock_schittkowski_71(rig):
    def outcome(x):
        return x[0] * x[3] * x[:3].sum() + x[2], [25 - x.prod()], [x @ x - 40]

    made = rig([[1, 5, 5, 1]], outcome, lower=1, upper=5, n_ineq=1, n_eq=1, eq_tol=1e-8)
    found = made.apply("sqp")
    assert found.x[0] == pytest.approx([1, 4.743, 3.8211, 1.3794], abs=1e-3)
    assert (found.f[0], found.violation[0]) == (pytest.approx(17.014017), 0)
    assert spent(made) < 80


def test_redundant_equalities_do_no_harm(rig):
    made = rig([[5, 1, -3]], lambda x: (x @ x, [], [x.sum() - 3, 2 * x.sum() - 6]), n_eq=2)
    assert made.apply("sqp").x[0] == pytest.approx([1, 1, 1], abs=1e-3)


def test_contradictory_constraints_end_at_the_least_violation(rig):
    made = rig([[5, 5]], lambda x: (x[0], [1 + x @ x]), n_ineq=1)
    assert made.apply("sqp").violation[0] == pytest.approx(1, abs=1e-3)


def test_a_constraint_that_is_flat_beyond_its_edge_is_no_trap(rig):
    made = rig([[1, 1]], lambda x: (x.sum(), [0.01 - max(x[0], 0) * max(x[1], 0)]), n_ineq=1)
    assert made.apply("sqp").x[0] == pytest.approx([0.1, 0.1], abs=1e-3)


def test_integers_move_inside_the_model(rig):
    """Each step of x0 alone breaks a constraint, so only a joint move gains."""

    def outcome(x):
        return (x[0] - 37.4) ** 2, [x[0] - x[1] - 0.1, x[1] - x[0] - 0.1]

    made = rig([[3, 3]], outcome, lower=0, upper=100, integer=[True, False], n_ineq=2)
    found = made.apply("sqp")
    assert (found.x[0, 0], found.violation[0]) == (37, 0)
    assert spent(made) < 50


def test_a_knapsack_is_solved_by_branching(rig):
    """Filling by value for weight takes items 0 and 1, for 160. The best is 220."""
    value, weight = np.array([60, 100, 120]), np.array([10, 20, 30])
    box = {"lower": 0, "upper": 1, "integer": [True] * 3, "n_ineq": 1}
    made = rig([[0, 0, 0]], lambda x: (-value @ x, [weight @ x - 50]), **box)
    assert made.apply("sqp").x.tolist() == [[0, 1, 1]]


def test_categories_take_their_best_choices_together():
    problem = at.Problem([at.Categorical(f"c{i}", list("abcde")) for i in range(8)], minimize="f")
    prices = np.array([3, 0, 4, 2, 1])
    result = solve(lambda t: prices[t.x.astype(int)].sum(), problem, "multistart-sqp", budget=34)
    assert result.objective == 0  # The start, 8 times 4 other choices, and their combination.


def test_a_linear_fit_takes_few_gauss_newton_steps():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(20, 8)) * np.logspace(0, 3, 8)
    problem = at.Problem([at.Real("p", -5, 5, size=8)], minimize=at.SumOfSquares("r", size=20))
    result = solve(lambda t: {"r": matrix @ (t.x - 1.3)}, problem, "multistart-sqp", budget=40)
    assert result.x == pytest.approx([1.3] * 8, abs=1e-4)


def test_it_enters_and_slides_along_a_curved_known_constraint():
    problem = cube(4, known=lambda params: sum(v**2 for v in params.values()) - 4)
    result = solve(lambda t: t.x.sum(), problem, "multistart-sqp", budget=70)
    assert result.objective == pytest.approx(-4, abs=1e-4)


def test_it_never_leaves_the_box_and_lands_on_a_bound(rig):
    made = rig([[10, 3]], lambda x: x[0] - x[1])
    assert made.apply("sqp").x.tolist() == [[-10, 10]]


FAULTS = {
    "noise": lambda x, rng: (1 + ellipsoid(x)) * (1 + 1e-6 * rng.normal()),
    "printed outputs": lambda x, rng: float(f"{1 + ellipsoid(x):.6g}"),
    "printed inputs": lambda x, rng: 1 + ellipsoid(x.round(4)),
    "one rounded input": lambda x, rng: 1 + ellipsoid(np.append(x[0].round(1), x[1:])),
}


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_one_descent_bears_a_simulators_faults(rig, fault):
    rng = np.random.default_rng(0)
    made = rig([[4, -3, 2, 7]], lambda x: fault(x, rng))
    assert made.apply("sqp").f[0] < 1.02


def test_it_goes_round_failed_points():
    result = solve(failing(bowl, 3), cube(6), "multistart-sqp", budget=80)
    assert result.failures > 5
    assert result.objective < 1e-8


def test_units_do_not_change_the_cost(rig):
    costs = []
    for size, factor in [(1, 1), (1e-5, 1e9), (1e4, 1e-12)]:

        def outcome(x, size=size, factor=factor):
            return factor * (x / size).sum(), [((x / size) ** 2).sum() * 1e3 - 3e3]

        made = rig([[size, -size / 2, 0]], outcome, lower=-4 * size, upper=3 * size, n_ineq=1)
        assert made.apply("sqp").x[0] / size == pytest.approx([-1, -1, -1], abs=1e-3)
        costs.append(spent(made))
    assert max(costs) <= 1.3 * min(costs)


def test_it_gives_up_a_basin_that_cannot_win(rig):
    def two_basins(x):
        return min(((x + 5) ** 4).sum() + 50, 20 * ((x - 9) ** 2).sum())

    costs = {}
    for give_up in (False, True):
        made = rig([[9, 9], [-3, -6]], two_basins)
        made.apply(at.part("sqp", give_up=give_up, radius=0.05), made.mates([1]))
        costs[give_up] = spent(made)
    assert costs[True] < costs[False] / 2


def test_ess_polishes_what_eacop_finds():
    def valley(t):
        return float(100 * ((t.x[1:] - t.x[:-1] ** 2) ** 2).sum() + ((1 - t.x[:-1]) ** 2).sum())

    plain, polished = (solve(valley, cube(3), name, budget=900) for name in ("eacop", "ess"))
    assert polished.objective < 1e-9 < plain.objective


def test_it_does_not_give_up_against_its_own_best_on_a_log_scale():
    problem = at.Problem([at.Real("x", 1e-3, 1e3, log=True, size=4)], minimize="f")
    chain = at.Builder().start(at.part("uniform", size=1)).improve(at.part("sqp", give_up=True))
    for seed in range(5):
        result = solve(
            lambda t: ellipsoid(np.log(t.x)), problem, chain.build(), budget=70, seed=seed
        )
        assert result.objective < 1e-6


def test_its_released_name_and_import_path_hold():
    from asktell_local.sqp import SQP

    assert type(at.part("asktell_local.sqp")) is SQP
    assert at.algorithm("multistart-sqp").recipe()["improve"][0]["part"] == "asktell_local.sqp"
