import numpy as np
import pytest

import asktell as at

MEMBERS = at.Population([[0], [1], [2]], f=[5, 3, 4], g=[[1, -1], [0, 0], [2, 3]], parent=[7, 8, 9])


def test_picking_and_joining_move_every_array():
    joined = MEMBERS[[2]].with_traits(step=0.5) + MEMBERS[np.array([True, False, False])]
    assert joined.x.tolist() == [[2], [0]]
    assert (joined.violation.tolist(), joined.parent.tolist()) == ([5, 1], [9, 7])
    assert joined.trait("step", 9).tolist() == [0.5, 9]


def test_a_row_that_is_replaced_keeps_its_parent_and_the_traits_that_the_newcomer_lacks():
    others = at.Population([[10], [11], [12]], f=[0, 1, 2], g=np.zeros((3, 2)))
    merged = MEMBERS.with_traits(age=[1, 2, 3]).replace(np.array([False, True, False]), others)
    assert (merged.x.tolist(), merged.f.tolist()) == ([[0], [11], [2]], [5, 1, 4])
    assert (merged.parent.tolist(), merged.traits["age"].tolist()) == ([7, 8, 9], [1, 2, 3])


def test_members_that_have_moved_have_no_stale_values():
    moved = MEMBERS.with_x(MEMBERS.x + 1)
    assert not moved.evaluated
    with pytest.raises(ValueError, match="no values yet"):
        moved.f  # noqa: B018


def test_its_arrays_cannot_be_written_to():
    for array in MEMBERS.x, MEMBERS.f, MEMBERS.g, MEMBERS.parent:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_rank_loses_no_small_difference_and_shares_ties():
    assert at.rank([1e-300, 0, 0, 0], [-1e300, 2, 1, 2]).tolist() == [2, 1, 0, 1]
