from collections import Counter

import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig

CROSSOVERS = ["two-point-crossover", "uniform-crossover", "simulated-binary-crossover"]


def categories(*x):
    problem = at.Problem([at.Categorical("packing", list("abcde"))], minimize="f")
    made = Rig(lambda trial: 0.0, problem)
    made.populate(np.c_[list(x)])
    return made


def test_two_point_crossover_swaps_one_stretch_across_variables(rig):
    made = rig([[0, 0], [3, 3]], lower=0, upper=3)
    crossover, seen = at.part("two-point-crossover", bits=2), set()
    for _ in range(100):
        first, second = made.apply(crossover).x.astype(int)
        assert (first + second == 3).all()
        seen.add("{:02b}{:02b}".format(*first))
    assert seen == {"1000", "0100", "0010", "1100", "0110", "1110"}


def test_uniform_crossover_swaps_each_bit_by_its_chance(rig):
    made = rig([[0] * 300, [255] * 300], lower=0, upper=255)
    children = made.apply(at.part("uniform-crossover", swap=0.2, bits=8)).x.astype(np.uint8)
    assert (children[0] == ~children[1]).all()
    assert np.unpackbits(children[0]).mean() == pytest.approx(0.2, abs=0.03)


def test_a_variable_that_changes_hands_whole_is_not_put_on_the_grid(rig):
    made = rig([[0.123, 9.9], [-7.7, 0.456]])
    children = made.apply(at.part("uniform-crossover", swap=1.0, bits=4))
    assert children.x.tolist() == [[-7.7, 0.456], [0.123, 9.9]]


def test_sbx_keeps_the_middle_and_spreads_as_printed(rig):
    children = rig([[1] * 4000, [3] * 4000]).apply(at.part("simulated-binary-crossover", eta=2)).x
    assert children.mean(axis=0) == pytest.approx(2)
    beta = (children[1] - children[0]) / 2
    # xi = 1/16, 1/2 and 15/16 give the cube roots of 1/8, 1 and 8.
    assert np.quantile(beta, [1 / 16, 1 / 2, 15 / 16]) == pytest.approx([0.5, 1, 2], rel=0.06)


def test_sbx_only_swaps_categories():
    made = categories(0, 4)
    seen = {tuple(made.apply("simulated-binary-crossover").x.ravel()) for _ in range(20)}
    assert seen == {(0, 4), (4, 0)}


@pytest.mark.parametrize("name", CROSSOVERS)
def test_the_rate_is_the_share_of_pairs_that_are_crossed(rig, name):
    made = rig(np.random.default_rng(0).uniform(-10, 10, (1000, 6)))
    for rate in (0.0, 0.3):
        changed = (made.apply(at.part(name, rate=rate)).x != made.run.population.x).any(axis=1)
        assert changed.mean() == pytest.approx(rate, abs=0.06 * (rate > 0))


@pytest.mark.parametrize("name", CROSSOVERS)
def test_equal_parents_have_exact_copies_which_cost_nothing(rig, name):
    assert (rig([[0.1, 0.7]] * 6).apply(name).x == [0.1, 0.7]).all()


@pytest.mark.parametrize("name", CROSSOVERS)
def test_a_lone_member_mates_with_the_population(rig, name):
    made = rig([[-10] * 3] + [[10] * 3] * 9)
    children = [made.apply(name, made.mates([0])) for _ in range(10)]
    assert all(child.parent.tolist() == [0] for child in children)
    assert sum((child.x != -10).any() for child in children) >= 7


@pytest.mark.parametrize(("gray", "neighbours"), [(False, {7, 1, 2}), (True, {4, 0, 2})])
def test_bit_mutation_flips_one_bit_a_string_by_default(rig, gray, neighbours):
    made = rig([[3]] * 3000, lower=0, upper=7)
    counts = Counter(made.apply(at.part("bit-mutation", bits=3, gray=gray)).x.ravel())
    assert counts.pop(3) / 3000 == pytest.approx((2 / 3) ** 3, abs=0.03)
    assert {value for value, _ in counts.most_common(3)} == neighbours


def test_polynomial_mutation_steps_as_printed(rig):
    steps = rig([[0] * 8000]).apply(at.part("polynomial-mutation", rate=1.0, eta=1)).x / 20
    # xi = 1/8 gives sqrt(1/4) - 1, and xi = 7/8 its opposite.
    assert np.quantile(steps, [1 / 8, 1 / 2, 7 / 8]) == pytest.approx([-0.5, 0, 0.5], abs=0.03)


def test_polynomial_mutation_moves_one_variable_by_default(rig):
    moved = rig(np.zeros((1000, 8))).apply("polynomial-mutation").x != 0
    assert moved.sum(axis=1).mean() == pytest.approx(1, abs=0.1)


def test_a_mutated_integer_takes_another_value(rig):
    children = rig([[1]] * 50, lower=0, upper=2, integer=[True]).apply("polynomial-mutation")
    assert set(children.x.ravel()) == {0, 2}


def test_a_mutated_category_takes_each_other_choice_alike():
    children = categories(*[1.3] * 2000).apply("polynomial-mutation")
    shares = np.bincount(children.x.ravel().astype(int)) / 2000
    assert shares == pytest.approx([0.25, 0, 0.25, 0.25, 0.25], abs=0.03)
