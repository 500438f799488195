import heapq

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, distinct, failing

DE = at.Builder.like("de", population=12).asynchronous()


def race(algorithm, fun=bowl, problem=None, *, workers=8, budget=1500, **options):
    """Runs on a pretend clock, with times spread tenfold. Every free worker must get a trial."""
    optimizer = at.Optimizer(
        problem or cube(4), algorithm, budget=budget, seed=1, workers=workers, **options
    )
    rng, running, now, started = np.random.default_rng(0), [], 0.0, 0
    while not optimizer.done:
        for trial in optimizer.ask(workers - len(running)):
            heapq.heappush(running, (now + 10 ** rng.random(), trial.id, trial))
            started += 1
        assert len(running) == workers or started == budget or optimizer.result().reason
        now, _, trial = heapq.heappop(running)
        optimizer.tell(trial, fun(trial))
    return optimizer.result()


@pytest.mark.parametrize("workers", [1, 8, 30])
@pytest.mark.parametrize("name", ["de", "eacop"])
def test_every_worker_is_kept_busy_and_the_search_converges(name, workers):
    algorithm = at.Builder.like(name, population=12).asynchronous().build()
    result = race(algorithm, failing(bowl, 10), workers=workers, budget=2000, x0=[0, 0, 0, 0])
    assert result.evaluations == 2000
    assert distinct(result.history.x)
    assert result.objective < 0.02


def test_a_trial_that_is_never_told_holds_nothing_up():
    optimizer = at.Optimizer(cube(2), DE.build(), budget=600, seed=1)
    (straggler,) = optimizer.ask(1)
    while batch := optimizer.ask(1):
        optimizer.tell(batch[0], bowl(batch[0]))
    assert optimizer.pending == [straggler]
    assert optimizer.result().objective < 1e-3


def test_without_a_count_ask_fills_the_free_workers():
    optimizer = at.Optimizer(cube(2), DE.build(), budget=100, seed=1, workers=4)
    start = optimizer.ask()
    optimizer.tell(start, [bowl(trial) for trial in start])
    batch = optimizer.ask()
    assert len(batch) == 4
    assert not optimizer.ask()
    optimizer.tell(batch[0], 1.0)
    assert len(optimizer.ask()) == 1


@attrs.define
class Dawdle(at.Operator):
    """Spends ten rounds, and hands back the members that it got, which are stale by then."""

    def apply(self, members, run):
        run.record(improving=1)
        for _ in range(10):
            yield from run.evaluate(run.rng.uniform(run.lower, run.upper))
        run.record(improving=-1)
        return members

    def learn(self, generation, run):
        run.record(f=generation.survivors.f, offspring=len(generation.offspring))


def test_one_lane_at_a_time_improves_and_overwrites_no_gain():
    records = race(DE.improve(Dawdle()).build()).records
    assert set(np.cumsum(records["improving"])) == {0, 1}
    assert len(records["improving"]) < len(records["f"])
    f = np.array(records["f"])
    assert (f[1:] <= f[:-1]).all()
    assert set(records["offspring"]) == {12}


def test_the_gains_of_the_improving_lane_reach_the_population():
    blind = at.Builder().start(at.part("uniform", size=6)).vary("de-mutation").survive("best")
    polish = at.part("pattern-search", iterations=10)
    records = race(blind.improve(polish, Dawdle()).asynchronous().build(), workers=2).records
    assert records["f"][-1].min() < 1e-6


def test_terminations_and_archives_work_in_lanes():
    result = race(DE.archive("elite").build(), stop=at.part("generations", count=5))
    assert result.reason == "5 generations are done"
    assert 6 * 12 <= result.evaluations < 6 * 12 + 8
    assert result.archives["elite"].objective.tolist() == sorted(result.history.objective)[:10]


def test_a_small_space_is_used_up_without_waiting_for_results():
    problem = at.Problem.box([0, 0], [2, 2], integer=[True, True])
    optimizer = at.Optimizer(problem, DE.build(), budget=100, seed=1)
    while batch := optimizer.ask(50):
        optimizer.tell(batch, [bowl(trial) for trial in batch])
    assert len(optimizer.history) == 9
    assert "used up" in optimizer.result().reason


def test_it_is_part_of_the_recipe_and_needs_a_variation():
    assert at.Algorithm.from_recipe(DE.build().recipe()) == DE.build()
    assert DE.build() != DE.asynchronous(False).build()
    with pytest.raises(ValueError, match="no vary operators"):
        at.Builder.like("hooke-jeeves").asynchronous().build()


@attrs.define
class Sorting(Dawdle):
    def apply(self, members, run):
        return super().apply(members[np.argsort(run.fitness(members))], run)


def test_an_improver_that_reorders_its_members_overwrites_no_gain_either():
    f = np.array(race(DE.improve(Sorting()).build(), workers=4).records["f"])
    assert (f[1:] <= f[:-1]).all()


def test_no_trial_is_left_behind_when_new_points_grow_rare():
    grid = at.Problem.box([0, 0], [9, 9], integer=[True, True])
    optimizer = at.Optimizer(grid, at.algorithm("es-plus", asynchronous=True), budget=999, seed=1)
    while batch := optimizer.ask(16):
        optimizer.tell(batch, [bowl(trial) for trial in batch])
    assert len(optimizer.history) == 100


@pytest.mark.parametrize(("workers", "budget"), [(8, 300), (64, 700)])
def test_auto_has_a_trial_for_every_free_worker(workers, budget):
    auto = at.algorithm("auto", asynchronous=True)
    result = race(auto, failing(bowl, 10), workers=workers, budget=budget, x0=[0, 0, 0, 0])
    assert distinct(result.history.x)
    assert result.objective < 0.1


def test_interleave_begins_a_search_again_rather_than_leave_a_worker_idle():
    lone = at.part("interleave", operators=[Dawdle()])
    chain = at.Builder().start(at.part("uniform", size=1)).improve(lone).asynchronous().build()
    assert max(np.cumsum(race(chain, workers=5, budget=100).records["improving"])) >= 5
