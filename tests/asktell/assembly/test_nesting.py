"""State between calls, allowances, islands, repairs and archives."""

import attrs
import numpy as np
import pytest

import asktell as at
from asktell.testing import check_algorithm, check_part
from helpers import bowl, cube, solve

ONE = at.Builder().start(at.part("uniform", size=1))


def stint(name, evaluations, **options):
    return at.Builder.like(name, **options).stop(at.part("evaluations", count=evaluations))


def ellipsoid(trial):
    return float(np.square(trial.x - 1) @ np.logspace(0, 4, len(trial.x)))


@attrs.define
class Clock(at.Variation):
    def vary(self, members, run):
        run.record(clock=(run.evaluations, run.allowance, run.own_progress))
        return members


def test_an_algorithm_that_keeps_its_state_is_as_good_in_short_calls_as_alone():
    short = stint("cma-es", 30)
    afresh, kept = (
        solve(ellipsoid, cube(4), ONE.improve(each.build()).build(), budget=1200).objective
        for each in (short, short.keep_state())
    )
    assert kept < 1e-9 < 1e-3 < afresh


def test_its_terminations_count_each_call_anew_and_it_survives_a_recipe():
    stop = at.part("generations", count=2)
    inner = at.Builder.like("de", population=10).stop(stop).keep_state().build()
    hybrid = ONE.improve(inner, at.part("sobol", size=2), at.part("uniform", size=1)).build()
    assert at.Algorithm.from_recipe(hybrid.recipe()) == hybrid
    sources = solve(bowl, cube(9), hybrid, budget=94).history.source
    assert np.flatnonzero(sources == "sobol").tolist() == [30, 51, 72, 93]
    check_algorithm(hybrid, budget=60)


def test_a_nested_part_sees_its_own_allowance():
    inner = stint("de", 40, population=10).vary(Clock()).build()
    hybrid = at.Builder().start(inner).improve(inner).build()
    clock = solve(bowl, cube(3), hybrid, budget=1000).records["clock"]
    assert clock[:3] == [(10, 40, 0.25), (20, 40, 0.5), (30, 40, 0.75)]
    outermost = at.Builder.like("de", population=10).vary(Clock()).build()
    assert solve(bowl, cube(3), outermost, budget=50).records["clock"][0] == (10, 50, 0.2)


def test_a_population_shrinks_over_the_allowance():
    @attrs.define
    class Census(at.Variation):
        def vary(self, members, run):
            run.record(size=len(members))
            return members

    inner = stint("l-shade", 300, population=30).vary(Census()).build()
    sizes = solve(bowl, cube(3), at.Builder().start(inner).build(), budget=5000).records["size"]
    first_call = sizes[: sizes.index(30, 1)]
    assert first_call == sorted(first_call, reverse=True)
    assert first_call[-1] <= 5


@pytest.mark.parametrize("migrants", [0, 1])
def test_islands_keep_what_they_learned_and_exchange_their_best(migrants):
    @attrs.define
    class Lookout(at.Variation):
        def vary(self, members, run):
            run.record(seen=run.population.f.min())
            return members

    slow = stint("de", 20, population=10).vary(Lookout()).build()
    islands = at.part("islands", algorithms=[stint("cma-es", 100).build(), slow], migrants=migrants)
    result = solve(ellipsoid, cube(4), ONE.improve(islands).build(), budget=1600)
    assert result.objective < 1e-9
    assert (result.records["seen"][-1] < 1e-6) == bool(migrants)
    assert {"islands/cma-es/covariance-adaptation", "islands/de/uniform"} < {*result.history.path}


@attrs.define
class SumToOne(at.Variation):
    def vary(self, members, run):
        shares = members.x + 1e-9
        return shares / shares.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_every_position_is_repaired(asynchronous):
    builder = at.Builder.like("de", population=8).improve(stint("pso", 20, population=5).build())
    hybrid = builder.improve("pattern-search").repair(SumToOne()).asynchronous(asynchronous).build()
    history = solve(lambda t: -t.x.sum() * t.x[0], at.Problem.box([0] * 3, [1] * 3), hybrid).history
    assert np.allclose(history.x.sum(axis=1), 1)
    assert {*history.source} >= {"uniform", "binomial-crossover", "particle-flight"}


def test_a_part_reads_an_archive():
    @attrs.define
    class Reader(at.Variation):
        def vary(self, members, run):
            run.record(read=(run.archive("elite").f.tolist(), sorted(run.evaluated().f)[:3]))
            return members

    inner = stint("de", 30, population=6).vary(Reader()).build()
    outer = ONE.improve(inner, "from-archive")
    read = solve(bowl, cube(2), outer.archive(at.part("elite", size=3)).build()).records["read"]
    assert all(kept == best for kept, best in read)
    with pytest.raises(at.Unsupported, match=r"'from-archive' .* \.archive\('elite'\)"):
        solve(bowl, cube(2), outer.build())


def test_a_survival_selector_may_change_the_size():
    @attrs.define
    class Dwindle(at.Selector):
        def select(self, pool, count, run):
            return np.argsort(run.fitness(pool), kind="stable")[: max(count - 1, 4)]

    check_part(Dwindle())
