"""EACOP's parts against Egea et al. 2010. The box is [-10, 10], and f a sphere unless given."""

import numpy as np
import pytest

import asktell as at


@pytest.mark.parametrize(
    ("variables", "size"),
    [(2, 6), (3, 6), (4, 8), (6, 10), (10, 12), (20, 16), (24, 16), (25, 18), (30, 18), (40, 22)],
)
def test_the_population_is_that_of_table_1(rig, variables, size):
    bench = rig(np.zeros((1, variables)))
    assert len(bench.apply("diverse-start", bench.mates([]))) == size
    assert [len(batch) for batch in bench.batches] == [10 * variables]


def test_half_the_start_is_the_best_of_the_hypercube_and_half_is_any_of_the_rest(rig):
    others = set()
    for seed in range(20):
        bench = rig([[0, 0]], seed=seed)
        members = bench.apply("diverse-start", bench.mates([]))
        places = np.searchsorted(np.sort([x @ x for x in bench.batches[0]]), members.f)
        assert places[:3].tolist() == [0, 1, 2]
        assert len(set(places)) == 6
        others |= set(places[3:])
    assert (min(others), max(others)) == (3, 19)


def test_known_points_take_their_place_in_the_start(rig):
    bench = rig([[0, 0]])
    assert bench.apply("diverse-start").x[0].tolist() == [0, 0]
    assert len(bench.batches[0]) == 19


RANKED = [[4], [0], [8], [2]]  # Third, first, fourth and second, so b - 2 = 2.
# c1 and c2 of eqs. 9 and 10 for each partner, sorted. For 0 with 8: d = 4, alpha beta = 1.
BOXES = {
    0: [(1, 5), (2, 6), (3, 5)],
    1: [(-3, 1), (-8, 0), (-1, 1)],
    2: [(6, 10), (0, 8), (3.5, 9.5)],
    3: [(1, 3), (1, 3), (-2.5, 3.5)],
}


def boxes(bench, members):
    part = at.part("hyper-rectangles")
    x = np.hstack([part.vary(members, bench.run).x for _ in range(400)])
    return pytest.approx(np.c_[x.min(axis=1), x.max(axis=1)], abs=0.15)


def test_each_member_has_a_child_in_the_box_of_each_partner(rig):
    bench = rig(RANKED)
    assert np.concatenate(list(BOXES.values())) == boxes(bench, bench.mates())
    assert bench.apply("hyper-rectangles").parent.tolist() == np.repeat(range(4), 3).tolist()


@pytest.mark.parametrize("row", BOXES)
def test_a_single_member_finds_the_same_partners_in_the_population(rig, row):
    bench = rig(RANKED)
    assert np.array(BOXES[row]) == boxes(bench, bench.mates([row]))
    assert bench.apply("hyper-rectangles", bench.mates([row])).parent.tolist() == [row] * 3


def test_a_member_that_has_moved_keeps_its_parents_rank_and_partners(rig):
    bench = rig(RANKED)
    moved = bench.mates([1]).with_x([[6]])
    assert np.array([(5.5, 7.5), (4, 6), (4, 8)]) == boxes(bench, moved)


def test_children_fill_the_box_and_not_just_its_diagonal(rig):
    bench = rig([[0, 0], [2, 2]])
    x = np.array([bench.apply("hyper-rectangles").x[0] for _ in range(200)])
    assert abs(np.corrcoef(x.T)[0, 1]) < 0.2


def test_a_population_of_one_has_nobody_to_combine_with(rig):
    assert rig([[3]]).apply("hyper-rectangles").x.tolist() == [[3]]


def test_the_box_beyond_doubles_at_every_second_success(rig):
    """Algorithm 1 divides the last move by 1, 1/2, 1/2, 1/4, 1/4."""
    bench = rig([np.zeros(300)], lambda x: -x.sum(), lower=0, upper=1e4)
    bench.apply("go-beyond", bench.mates().with_x([np.ones(300)]))
    moves = np.diff(np.vstack([np.zeros(300), *bench.batches[:6]]), axis=0)
    ratios = moves[1:] / moves[:-1]
    assert ratios.max(axis=1) == pytest.approx([1, 2, 2, 4, 4], rel=0.03)
    assert ratios.min(axis=1) == pytest.approx([0] * 5, abs=0.1)


def test_only_a_best_child_that_beats_its_parent_goes_on_and_all_chains_step_together(rig):
    bench = rig([[8], [-8], [1], [2]])
    children = bench.mates([0, 0, 1, 2, 3]).with_x([[7], [6], [-6], [3], [-2]])
    members = bench.apply("go-beyond", children)
    (right,), (left,) = bench.batches[1]
    assert 4 < right < 6
    assert -6 < left < -4
    assert members.x[[0, 3, 4], 0].tolist() == [7, 3, -2]
    assert members.parent.tolist() == [0, 0, 1, 2, 3]


@pytest.mark.parametrize("seed", range(5))
def test_the_child_becomes_the_last_point_that_improved(rig, seed):
    bench = rig([[8]], seed=seed)
    child = bench.apply("go-beyond", bench.mates().with_x([[5]]))
    *chain, failure = np.concatenate(bench.batches)[:, 0]
    assert (np.diff(np.abs(chain)) < 0).all()
    assert abs(failure) > abs(chain[-1])
    assert child.x.tolist() == [[chain[-1]]]


@pytest.mark.parametrize("variation", ["de-mutation", "particle-flight", "hyper-rectangles"])
def test_go_beyond_follows_any_variation(rig, variation):
    bench = rig(np.random.default_rng(0).uniform(5, 9, (10, 2)))
    children = bench.finish(bench.run.evaluate(bench.apply(variation)))
    winners = np.unique(children.parent[children.f < bench.run.parents(children).f])
    members = bench.apply("go-beyond", children)
    assert len(bench.batches[1]) == len(winners) > 1
    assert (members.f <= children.f).all()
    assert members.f.min() < children.f.min()


def test_a_member_is_replaced_once_it_has_stood_still_for_more_than_nchange(rig):
    bench, part = rig([[0], [9]]), at.part("replace-stuck", patience=2)
    members, replaced = bench.run.population, []
    for _ in range(7):
        restless = bench.finish(bench.run.evaluate(members.x[1:] - 1))
        before = members.replace([1], restless)
        members = bench.apply(part, before)
        replaced.append((members.x != before.x)[:, 0].tolist())
    assert np.argwhere(replaced).tolist() == [[3, 0], [6, 0]]
