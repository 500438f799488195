"""The handlers that keep no multipliers, on pools worked by hand."""

import numpy as np
import pytest

import asktell as at
from helpers import solve


def pool(f, g=None, h=None):
    return at.Population(np.arange(len(f))[:, None], f, g, h)


def order(fitness):
    return at.rank(fitness).tolist()


@pytest.fixture
def steered(rig):
    """Makes a run under a handler, whose population has the given values of its one g."""

    def make(handler, g=(-1,)):
        return rig(np.c_[list(g)], lambda x: (0, [x[0]]), n_ineq=1, constraints=handler).run

    return make


# Feasible; breaks one g by 2; breaks both g by 1 and 2, and h by 3.
MIXED = pool([10, 4, 1], [[-1, 0], [2, -5], [1, 2]], [0, 0, -3])


def test_the_static_penalty_weighs_the_largest_violation(steered):
    assert steered(at.part("static-penalty", weight=10)).fitness(MIXED).tolist() == [10, 24, 31]


def test_the_quadratic_penalty_weighs_the_sum_of_squares(steered):
    assert steered("quadratic-penalty").fitness(MIXED).tolist() == [10, 4004, 14001]


def test_feasibility_gives_the_order_of_costas_equation_3(steered):
    members = pool([5, -9, 3, 0], [-1, 2, 0, 0.5])
    assert order(steered("feasibility").fitness(members)) == order([5, 5 + 2, 3, 5 + 0.5])


def test_feasibility_loses_no_tiny_violation_to_a_large_objective(steered):
    members = pool([1e20, 0, 0], [0, 2e-9, 1e-9])
    assert order(steered("feasibility").fitness(members)) == [0, 2, 1]


def test_the_death_penalty_makes_no_difference_among_the_infeasible(steered):
    assert order(steered("death-penalty").fitness(pool([5, 1, 3, 0], [0, 9, 0, 1]))) == [1, 2, 0, 2]


def test_the_death_penalty_follows_the_violation_until_the_population_is_feasible(steered):
    run = steered("death-penalty", g=[-1, 1])
    assert order(run.fitness(pool([5, 1, 0], [0, 1, 9]))) == [0, 1, 2]
    assert order(steered("death-penalty").fitness(pool([0, 1], [9, 1]))) == [1, 0]


@pytest.mark.parametrize(
    ("generation", "expected"),
    [(0, [3, 2, 1, 0, 4]), (5, [2, 1, 0, 3, 4]), (9, [0, 1, 2, 3, 4]), (20, [0, 1, 2, 3, 4])],
)
def test_the_epsilon_level_falls_by_equation_13(steered, generation, expected):
    # The second of five violations is 4, so the levels are 4, 4 / 2^2, 4 / 10^2 and 0.
    run = steered(at.part("epsilon", theta=0.4, power=2, generations=10), g=[9, 4, 1, 8, 7])
    run.generation = generation
    assert order(run.fitness(pool([5, 4, 3, 2, 1], [0, 0.9, 1, 4, 4.1]))) == expected


@pytest.mark.parametrize(("measure", "expected"), [("sum", [1, 0]), ("largest", [0, 1])])
def test_epsilon_measures_by_equation_8_or_9(rig, measure, expected):
    run = rig([[0]], constraints=at.part("epsilon", measure=measure)).run
    assert order(run.fitness(pool([0, 0], [[2, 2], [3, 0]]))) == expected


def test_epsilon_forgives_while_a_nested_algorithm_makes_the_first_population(steered):
    run = steered(at.part("epsilon", theta=1, generations=5))
    run.population = run.population[:0]
    assert order(run.fitness(pool([2, 1], [0, 3]))) == [1, 0]


def test_competitive_ranking_ties_as_in_the_papers_example(steered):
    # Members 1 to 8 stand in the order 6, (5, 8), 1, (2, 4, 7), 3.
    values, ranks = [30, 40, 50, 40, 20, 10, 40, 20], [4, 5, 8, 5, 2, 1, 5, 2]
    run = steered("competitive-ranking")
    assert 1 + 7 * run.fitness(pool(values, [0] * 8)) / 0.45 == pytest.approx(ranks)
    assert 1 + 7 * run.fitness(pool([0] * 8, values)) / 0.55 == pytest.approx(ranks)


def test_competitive_ranking_can_put_a_good_infeasible_member_first(steered):
    fitness = steered("competitive-ranking").fitness(pool([9, 1, 5], [0, 1, 2]))
    assert fitness == pytest.approx([0.45, 0.55 / 2, 0.45 / 2 + 0.55])


@pytest.mark.parametrize(("pf", "expected"), [(0, [1, 4, 0, 2, 3]), (1, [4, 0, 3, 2, 1])])
def test_stochastic_ranking_sorts_by_one_key_at_either_end_of_pf(steered, pf, expected):
    run = steered(at.part("stochastic-ranking", pf=pf))
    assert order(run.fitness(pool([5, 1, 4, 3, 2], [0, 3, 0, 1, 2]))) == expected


def test_stochastic_ranking_settles_at_the_odds_worked_by_hand(steered):
    # The infeasible member has the best objective, so it wins a comparison with pf = 1/4. The
    # odds of the last pair of places, the pair before it and so on fall by (1/3)^2, which gives
    # the last 8/9. It ends in the last place if it is there and loses: 8/9 * 3/4.
    run = steered(at.part("stochastic-ranking", pf=0.25))
    members = pool([0, 1, 2, 3, 4, 5, 6], [1, 0, 0, 0, 0, 0, 0])
    places = np.array([run.fitness(members) for _ in range(1000)])
    assert np.mean(places[:, 0] == 6) == pytest.approx(2 / 3, abs=0.04)


def test_stochastic_ranking_decides_duels_by_debs_rules(steered):
    run = steered(at.part("stochastic-ranking", pf=1))
    feasible, infeasible = pool([5, 6, 7], [0, 0, 0]), pool([1, 2, 3], [1, 1, 1])
    assert run.better(feasible, infeasible).all()
    assert order(run.fitness(feasible[0] + infeasible[0])) == [0, 1]


@pytest.mark.parametrize("handler", at.registered("constraint_handler"))
def test_huge_outputs_raise_no_warning(handler):
    problem = at.Problem.box([-1], [1], n_ineq=1, n_eq=1)
    algorithm = at.algorithm("es-1+1", constraints=handler)
    result = solve(lambda t: (1e300, 1e305 * t.x + 2e305, 1e305 * t.x), problem, algorithm)
    assert result.evaluations == 100


@pytest.mark.parametrize("handler", ["stochastic-ranking", "competitive-ranking"])
def test_ranking_slides_along_an_equality_on_which_debs_rules_stick(handler):
    g11 = at.create("problem", "g11")

    def best(handler):
        algorithm = at.algorithm("de", constraints=handler)
        return solve(g11.simulate, g11.problem, algorithm, budget=3000).objective

    assert best(handler) < 0.751 < best("feasibility")
