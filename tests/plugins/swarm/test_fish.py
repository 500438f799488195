"""Fish on a line from -10 to 10, where a scope of 0.1 is a radius of 2 and 0 is the best place."""

import numpy as np
import pytest

import asktell as at


def behaviours(**options):
    return at.part("fish-behaviours", **{"scope": 0.1, **options})


def reach(pond, part, row=0):
    """The least and the greatest of many moves of one fish."""
    x = pond.apply(part, pond.mates([row] * 500)).x
    return pytest.approx((x.min(), x.max()), abs=0.05)


def line(*places):
    return np.array(places)[:, None]


def test_a_lone_fish_swims_at_random_within_its_scope_and_the_box(rig):
    pond = rig(line(9, 0))
    assert reach(pond, behaviours()) == (7, 10)
    assert not pond.batches


def test_with_priority_it_chases_the_best_in_sight_and_pays_for_no_centre(rig):
    pond = rig(line(5, 4.5, 3.5, 6, 0))
    assert reach(pond, behaviours(priority=True)) == (3.5, 5)
    assert not pond.batches


def test_with_nobody_to_chase_it_swarms_to_a_better_centre(rig):
    pond = rig(line(0.5, -1, 1.2, 9))
    assert reach(pond, behaviours(priority=True)) == (0.1, 0.5)
    assert np.concatenate(pond.batches) == pytest.approx(line(0.1))


def test_with_a_worse_centre_and_only_worse_company_it_swims_at_random(rig):
    assert reach(rig(line(1, 2, 2.5, 9)), behaviours(priority=True)) == (-1, 3)


def test_without_priority_it_has_a_child_towards_the_best_and_one_towards_the_centre(rig):
    pond = rig([[1, 1], [0, 1], [1, -0.5], [9, 9]])
    children = pond.apply(behaviours(), pond.mates([0]))
    (chase_x, chase_y), (swarm_x, swarm_y) = children.x
    assert children.parent.tolist() == [0, 0]
    assert pond.batches[0].tolist() == [[0.5, 0.25]]
    assert 0 < chase_x < 1 == chase_y
    assert 0.5 < swarm_x < 1
    assert 0.25 < swarm_y < 1


def test_in_a_crowd_it_follows_any_better_fish_and_not_just_the_best(rig):
    pond = rig([[1, 1], [0, 1], [1, 0.5]])
    x = pond.apply(behaviours(crowd=0.5), pond.mates([0] * 400)).x
    assert len(x) == 400
    assert np.mean(x[:, 1] == 1) == pytest.approx(0.5, abs=0.08)
    assert ((x[:, 0] == 1) != (x[:, 1] == 1)).all()
    assert not pond.batches


def test_all_centres_are_one_batch(rig):
    pond = rig(line(1, 2, 2.5, -6, -7, -7.5))
    pond.apply(behaviours())
    assert [batch[:, 0].tolist() for batch in pond.batches] == [
        [2.25, 1.75, 1.5, -7.25, -6.75, -6.5]
    ]


def test_the_scope_narrows_to_its_floor_and_opens_again_after_a_restart(rig):
    pond, part = rig(line(0)), behaviours(shrink=0.5, every=3, least_scope=0.02)
    for generation, radius in [(2, 2), (3, 1), (6, 0.5), (99, 0.4)]:
        pond.run.generation = generation
        assert reach(pond, part) == (-radius, radius)
    pond.run.restarts += 1
    assert reach(pond, part) == (-2, 2)


def test_one_fish_leaps_each_time_the_best_has_stood_still_for_long(rig):
    pond, leap = rig(line(3, 0, 5)), at.part("leap", patience=2)
    leapers = []
    for _ in range(41):
        members = pond.apply(leap)
        leapers.append(np.flatnonzero(members.x != pond.run.population.x).tolist())
    assert [len(rows) for rows in leapers] == [0] + [0, 1] * 20
    assert {rows[0] for rows in leapers if rows} == {0, 2}


def test_nobody_leaps_while_the_best_moves(rig):
    pond, leap = rig(line(3, 5)), at.part("leap", patience=1)
    for best in [2, 1, 0.5]:
        pond.apply(leap, pond.populate(line(best, 5)))
    assert not pond.batches
