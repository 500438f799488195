import pytest

import asktell as at
from asktell.testing import Rig, check_algorithm, check_part

LINE = at.Problem.box([-5], [5], n_ineq=1)


def slope(trial):
    return trial.x[0], [1 - trial.x[0]]


@pytest.mark.parametrize(
    "name", ["opposition", "crowding", "fewest-broken", "trade-off", "enough-feasible"]
)
def test_each_part_keeps_the_contract(name):
    check_part(name)


def test_the_algorithm_keeps_the_contract():
    check_algorithm("crowding-de")


def test_opposition_keeps_only_better_mirror_images():
    rig = Rig(slope, LINE)
    members = rig.populate([[1], [2], [3.5], [4]])
    improved = rig.apply(at.part("opposition", rate=1), members)
    assert improved.x.tolist() == [[1], [2], [1.5], [1]]


def test_a_child_replaces_its_nearest_member_and_not_the_worst():
    pool = at.Population([[0], [4], [1]], f=[2, 9, 1])
    assert at.part("crowding").select(pool, 2, Rig(slope, LINE).run).tolist() == [2, 1]


def test_one_large_violation_beats_two_small_ones():
    pool = at.Population([[0], [0]], f=[0, 0], g=[[0.1, 0.1], [500, 0]])
    assert at.part("fewest-broken").fitness(pool, Rig(slope, LINE).run).tolist() == [1, 0]


def test_trade_off_drops_what_is_worse_on_both_counts():
    archive, run = at.part("trade-off"), Rig(slope, LINE).run
    archive.setup(run)
    archive.add(at.Population([[0]] * 4, f=[5, 6, 3, 4], g=[0, 0, 1, 2]), run)
    assert archive.members().f.tolist() == [5, 3]


def test_enough_feasible_counts_the_population():
    rig = Rig(slope, LINE)
    rig.populate([[0], [2], [3], [4]])
    assert at.part("enough-feasible", share=0.8).check(rig.run) is None
    assert at.part("enough-feasible").check(rig.run) == "75% of the population is feasible"


def test_both_optima_are_found():
    problem = at.Problem.box([-5], [5])
    result = at.optimize(
        lambda trial: abs((trial.x[0] + 3) * (trial.x[0] - 2)),
        problem,
        "crowding-de",
        budget=1500,
        seed=1,
    )
    assert sorted(result.archives["niches"].x[:2, 0]) == pytest.approx([-3, 2], abs=0.02)
