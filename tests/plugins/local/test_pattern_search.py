"""On the box [-10, 10], where the first step is 2. f is a sphere unless given."""

import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig
from helpers import bowl, cube, solve


def search(**options):
    return at.part("pattern-search", **options)


def rounds(bench):
    return [batch.tolist() for batch in bench.batches]


def test_a_sweep_tries_up_then_down_and_goes_on_from_each_gain(rig):
    bench = rig([[9, 9], [7, -7]])
    assert bench.apply(search()).x.tolist() == [[9, 9], [5, -5]]
    assert rounds(bench) == [[[9, -7]], [[5, -7]], [[5, -5]]]


def test_the_pattern_repeats_the_last_move_and_grows(rig):
    bench = rig([[-9]])
    assert bench.apply(search(iterations=3)).x.tolist() == [[1]]
    # -9 to -7. The pattern leads to -5 and a step to -3. That move of 4 leads to 1, which stands.
    assert np.concatenate(bench.batches)[:, 0].tolist() == [-7, -5, -3, 1, 3, -1]


def test_the_step_shrinks_when_nothing_gains_and_the_search_then_rests(rig):
    bench, part = rig([[0]]), search(tol=0.02, iterations=9)
    members = bench.apply(part)
    assert np.concatenate(bench.batches)[:, 0].tolist() == [2, -2, 1, -1, 0.5, -0.5]
    assert bench.apply(part, members) is members


@pytest.mark.parametrize("workers", [1, 4])
def test_a_call_goes_on_where_the_last_one_ended(rig, workers):
    whole, pieces = (rig([[-9, 3.3]], workers=workers) for _ in range(2))
    whole.apply(search(iterations=12))
    members = pieces.mates()
    for _ in range(12):
        members = pieces.apply(search(), members)
    assert rounds(pieces) == rounds(whole)


def test_the_step_follows_a_member_that_something_else_has_moved(rig):
    bench, part = rig([[0]]), search(tol=0.02, iterations=9)
    moved = bench.apply(part).with_x([[0.75]])
    assert bench.apply(search(tol=0.02), moved).x.tolist() == [[0]]
    assert bench.batches[-1].tolist() == [[1.5]]


def test_a_step_ends_at_the_bound(rig):
    assert rig([[9]], lambda x: -x[0]).apply(search()).x.tolist() == [[10]]


@pytest.mark.parametrize(("again", "end"), [(False, 0), (True, 2)])
def test_the_long_steps_can_be_tried_again_from_the_floor_of_a_basin(rig, again, end):
    def basin_and_well(x):
        return -1 if x[0] == 2 else x[0] ** 2

    bench, part = rig([[0.25]], basin_and_well), search(tol=0.01, iterations=50, again=again)
    members = bench.apply(part)
    assert members.x.tolist() == [[end]]
    assert bench.apply(part, members) is members


@pytest.mark.parametrize("workers", [1, 4])
def test_an_integer_takes_whole_steps_and_a_category_tries_all_its_choices(workers):
    problem = at.Problem([at.Integer("n", 0, 4), at.Categorical("c", list("abcd"))], minimize="f")
    bench = Rig(lambda trial: trial["n"] - (trial["c"] == "d"), problem, workers=workers)
    bench.populate([[2, 1]])
    assert bench.apply(search()).x.tolist() == [[1, 3]]
    serial = [[[3, 1]], [[1, 1]], [[1, 0], [1, 2], [1, 3]]]
    parallel = [[[3, 1], [1, 1], [2, 0], [2, 2], [2, 3]], [[1, 3]]]
    assert rounds(bench) == (serial if workers == 1 else parallel)


def test_workers_get_a_whole_sweep_and_then_the_best_moves_combined(rig):
    bench = rig([[3, -7, 5, 0]], workers=4)
    assert bench.apply(search()).x.tolist() == [[1, -5, 3, 0]]
    assert len(bench.batches[0]) == 8
    assert rounds(bench)[1:] == [[[3, -5, 3, 0], [1, -5, 3, 0]]]


def test_a_combination_that_overshoots_gives_way_to_the_best_single_move(rig):
    bench = rig([[1, 1]], lambda x: x.sum() ** 2, workers=2)
    assert bench.apply(search()).x.tolist() == [[-1, 1]]


def test_workers_get_the_pattern_point_with_its_sweep(rig):
    bench = rig([[-9]], workers=3)
    assert bench.apply(search(iterations=2)).x.tolist() == [[-3]]
    assert rounds(bench) == [[[-7], [-10]], [[-5], [-3]]]


def test_eight_workers_need_far_fewer_rounds():
    def rounds_to_target(workers):
        stop = at.part("target", value=1e-8)
        optimizer = at.Optimizer(
            cube(8), "hooke-jeeves", budget=5000, seed=1, workers=workers, stop=stop
        )
        count = 0
        while batch := optimizer.ask(workers):
            optimizer.tell(batch, [bowl(trial) for trial in batch])
            count += 1
        assert optimizer.result().objective <= 1e-8
        return count

    assert rounds_to_target(8) < rounds_to_target(1) / 3


def test_hooke_jeeves_starts_anew_once_it_has_converged():
    def two_basins(trial):
        return min((trial.x[0] - 4) ** 2 + 1, (trial.x[0] + 4) ** 2)

    result = solve(two_basins, cube(1), "hooke-jeeves", budget=400, x0=[4.5])
    assert result.x == pytest.approx([-4])


def test_a_first_step_below_the_tolerance_is_refused():
    with pytest.raises(ValueError, match="step must be at least tol"):
        search(step=0.01, tol=0.1)
