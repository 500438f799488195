import attrs
import numpy as np

import asktell as at


def test_evaluate_clips_keeps_the_unrounded_x_and_spares_repeats(rig):
    bench = rig([[0, 0]], integer=[True, False])
    members = bench.finish(bench.run.evaluate([[1.2, 99], [0.8, 10], [0.1, 0]]))
    assert members.x.tolist() == [[1.2, 10], [0.8, 10], [0.1, 0]]
    assert members.f.tolist() == [101, 101, 0]
    assert [batch.tolist() for batch in bench.batches] == [[[1, 10]]]


def test_together_asks_for_the_points_of_all_searches_as_one_batch(rig):
    bench = rig([[0]])

    def walk(start, steps):
        for step in range(steps):
            last = yield from bench.run.evaluate([[start + step]])
        return last.f[0]

    assert bench.finish(bench.run.together([walk(1, 1), walk(3, 3), walk(7, 2)])) == [1, 25, 64]
    assert [batch.ravel().tolist() for batch in bench.batches] == [[1, 3, 7], [4, 8], [5]]


@attrs.define
class Whim(at.ConstraintHandler):
    def fitness(self, pool, run):
        assert not pool.failed.any()
        return run.rng.random(len(pool))


def test_failures_rank_last_and_those_that_break_known_constraints_just_before(rig):
    bench = rig(
        [[1], [9], [7], [2], [3]],
        lambda x: np.nan if x[0] == 1 else x[0],
        known=lambda params: params["x0"] - 5,
        constraints=Whim(),
    )
    assert np.argsort(bench.run.fitness(bench.run.population))[2:].tolist() == [2, 1, 0]


def test_better_draws_no_random_numbers(rig):
    run = rig(np.arange(8)[:, None], constraints=Whim()).run
    state = run.rng.bit_generator.state
    first, second = (run.better(run.population[:4], run.population[4:]) for _ in range(2))
    assert np.array_equal(first, second)
    assert run.rng.bit_generator.state == state


def test_merge_puts_the_best_finds_in_the_rows_of_the_worst(rig):
    bench = rig([[1], [9], [5]])
    found = bench.finish(bench.run.evaluate([[1], [2], [7]]))
    assert bench.run.merge(bench.run.population, found).x.tolist() == [[1], [2], [5]]
