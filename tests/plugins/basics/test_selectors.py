import numpy as np
import pytest

import asktell as at


def pool_with(bench, parents, x):
    return bench.run.population + bench.finish(bench.run.evaluate(bench.mates(parents).with_x(x)))


def test_all_takes_the_members_in_turn(rig):
    run = rig([[4], [3], [2], [1], [0]]).run
    picks = [at.part("all").select(run.population, 2, run).tolist() for run.generation in range(3)]
    assert picks == [[0, 1], [2, 3], [4, 0]]
    assert at.part("all").select(run.population, 5, run).tolist() == [0, 1, 2, 3, 4]


def test_all_lets_offspring_replace_their_parents(rig):
    bench = rig([[1], [2]])
    assert at.part("all").select(pool_with(bench, [0, 1], [[8], [9]]), 2, bench.run).tolist() == [
        2,
        3,
    ]


def test_all_puts_each_of_too_few_offspring_in_its_parents_row(rig):
    bench = rig([[1], [2], [3]])
    pool = pool_with(bench, [1], [[9]])
    assert at.part("all").select(pool, 3, bench.run).tolist() == [0, 3, 2]


def test_best_puts_feasible_first_and_failed_last_and_goes_round(rig):
    run = rig([[9], [0], [3], [2]], lambda x: (np.nan if x[0] > 8 else x @ x, 1 - x), n_ineq=1).run
    assert at.part("best").select(run.population, 6, run).tolist() == [3, 2, 1, 0, 3, 2]


@pytest.mark.parametrize(("size", "chances"), [(1, [9, 9, 9]), (2, [3, 15, 9]), (3, [1, 19, 7])])
def test_tournament_wins_as_often_as_counting_the_draws_says(rig, size, chances):
    run = rig([[3], [1], [2]]).run
    winners = at.part("tournament", size=size).select(run.population, 27_000, run)
    assert np.bincount(winners) / 1000 == pytest.approx(chances, abs=0.3)


class TestOneToOne:
    @pytest.mark.parametrize(("strict", "rows"), [(False, [0, 4, 5]), (True, [0, 4, 2])])
    def test_a_child_meets_its_own_parent_alone(self, rig, strict, rows):
        bench = rig([[1], [5], [3]])
        pool = pool_with(bench, [0, 1, 2], [[2], [4], [-3]])
        assert at.part("one-to-one", strict=strict).select(pool, 3, bench.run).tolist() == rows

    def test_the_best_of_several_children_takes_the_row(self, rig):
        bench = rig([[1], [5], [3]])
        pool = pool_with(bench, [2, 1, 2, 2], [[2], [6], [0], [2.5]])
        assert at.part("one-to-one").select(pool, 3, bench.run).tolist() == [0, 1, 5]

    @pytest.mark.parametrize(("x", "rows"), [(4, [0, 3, 2]), (6, [0, 1, 2])])
    def test_a_single_child(self, rig, x, rows):
        bench = rig([[1], [5], [3]])
        assert (
            at.part("one-to-one").select(pool_with(bench, [1], [[x]]), 3, bench.run).tolist()
            == rows
        )

    def test_without_children_all_stay(self, rig):
        run = rig([[1], [5]]).run
        assert at.part("one-to-one").select(run.population, 2, run).tolist() == [0, 1]

    def test_a_child_without_a_parent_is_refused(self, rig):
        bench = rig([[1], [5]])
        pool = bench.run.population + bench.finish(bench.run.evaluate([[0]]))
        with pytest.raises(ValueError, match="has no parent"):
            at.part("one-to-one").select(pool, 2, bench.run)
