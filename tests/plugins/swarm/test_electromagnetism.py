import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig

# In the unit square, with f = 0, 1 and 3. The charges are exp(-2 f / 4).
CORNERS = {(0.5, 0.75): 0, (0.5, 0.5): 1, (0.75, 0.5): 3}
# On the middle one: the first attracts with (0, 0.25) / 0.25^2, and the last repels likewise.
FORCE = np.exp(-0.5) * np.array([-4 * np.exp(-1.5), 4])


def square(rig, **options):
    return rig(list(CORNERS), lambda x: CORNERS.get(tuple(x), 9), lower=0, upper=1, **options)


def heading(move):
    return move / np.linalg.norm(move, axis=-1, keepdims=True)


def test_a_member_moves_along_the_force_by_a_share_of_the_way_to_the_bounds(rig):
    field = square(rig)
    moves = field.apply("electromagnetic-forces", field.mates([1] * 300)).x - 0.5
    assert heading(moves) == pytest.approx(np.tile(heading(FORCE), (300, 1)))
    assert np.linalg.norm(moves, axis=1).max() == pytest.approx(0.5, abs=0.01)


def test_the_fittest_stays(rig):
    field = square(rig)
    moved = field.apply("electromagnetic-forces").x != field.run.population.x
    assert moved.any(axis=1).tolist() == [False, True, True]


def test_the_last_force_is_added_and_the_new_one_remembered_without_it(rig):
    field, last = square(rig), np.array([10.0, 0])
    member = field.mates([1]).with_traits(force=[last])
    child = field.apply(at.part("electromagnetic-forces", memory=0.1), member)
    assert heading(child.x[0] - 0.5) == pytest.approx(heading(FORCE + 0.1 * last))
    assert child.traits["force"][0] == pytest.approx(FORCE)


def test_charges_come_from_ranks_where_the_handler_overrules_the_objective(rig):
    def outcome(x):
        return -CORNERS[tuple(x)], [CORNERS[tuple(x)]]

    field = rig(list(CORNERS), outcome, lower=0, upper=1, n_ineq=1)
    child = field.apply(at.part("electromagnetic-forces", memory=0.1), field.mates([1]))
    assert child.traits["force"][0] == pytest.approx(
        np.exp(-2 / 3) * np.array([-4 * np.exp(-4 / 3), 4])
    )


@pytest.mark.parametrize("value", [0.0, np.nan, 1.7e308])
def test_a_flat_population_repels_and_twins_ignore_each_other(rig, value):
    field = rig([[0], [1], [1]], lambda x: value)
    assert (field.apply("electromagnetic-forces").x[1:] > 1).all()


def test_a_collapsed_population_stays(rig):
    assert rig([[1, 2]] * 3).apply("electromagnetic-forces").x.tolist() == [[1, 2]] * 3


def test_the_best_child_replaces_its_parent_even_if_it_is_worse(rig):
    pool = at.Population(np.zeros((6, 1)), [1, 2, 3, 9, 8, 0], parent=[-1, -1, -1, 0, 0, 2])
    assert at.part("replace-parent").select(pool, 3, rig([[0]]).run).tolist() == [4, 1, 5]


def test_the_line_search_keeps_the_best_try_of_each_variable_in_turn(rig):
    field = rig([[9, 9], [3, -4]])
    members = field.apply(at.part("random-line-search", step=0.01, tries=50))
    first, second = field.batches
    assert (first[:, 1] == -4).all()
    assert (first[:, 0].min(), first[:, 0].max()) == pytest.approx((2.8, 3.2), abs=0.03)
    assert (second[:, 0] == first[:, 0].min()).all()
    assert members.x.tolist() == [[9, 9], [first[:, 0].min(), second[:, 1].max()]]


def test_the_line_search_stays_at_an_optimum(rig):
    assert rig([[0, 0]]).apply("random-line-search").x.tolist() == [[0, 0]]


def test_the_line_search_reaches_the_next_integer_and_any_category():
    problem = at.Problem([at.Integer("n", 0, 9), at.Categorical("c", list("abcde"))], minimize="f")
    field = Rig(lambda trial: trial["n"] - (trial["c"] == "e"), problem)
    field.populate([[5, 0]])
    members = field.apply(at.part("random-line-search", tries=40))
    assert field.run.space.round(members.x).tolist() == [[4, 4]]
