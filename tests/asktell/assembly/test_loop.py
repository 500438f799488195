import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, drive, failing, solve

DE = at.Builder.like("de", population=8)
TWICE = at.part("generations", count=2)


@attrs.define
class Witness(at.Variation):
    """Records what it sees, and moves nothing."""

    calls: int = attrs.field(default=0, init=False)

    def vary(self, members, run):
        self.calls += 1
        pair = at.Population([[0], [0]], f=[0, 1], g=[1e-9, 0])
        run.record(seen=(self.calls, run.generation), lenient=run.better(pair[0], pair[1])[0])
        return members


def test_each_call_of_a_nested_algorithm_has_fresh_parts_and_its_own_generations():
    outer = DE.improve(DE.vary(Witness()).stop(TWICE).build()).stop(TWICE).build()
    assert solve(bowl, cube(3), outer, budget=999).records["seen"] == [(1, 0), (2, 1)] * 2


def test_a_nested_algorithm_uses_the_outer_handler_unless_the_user_gave_it_one():
    def lenient(inner):
        outer = DE.constraints("static-penalty").improve(inner.vary(Witness()).stop(TWICE).build())
        return set(solve(bowl, cube(3), outer.build()).records["lenient"])

    assert lenient(DE) == {True}
    assert lenient(DE.constraints("feasibility")) == {False}
    assert lenient(at.Builder.like("de", population=8, constraints="feasibility")) == {False}


@attrs.define
class Census(at.Archive):
    seen: list = attrs.field(factory=list, init=False)

    def add(self, members, run):
        run.rng.random()
        self.seen += list(members)

    def learn(self, generation, run):
        run.record(best=generation.survivors.f.min(), size=len(generation.survivors))

    def members(self):
        return sum(self.seen[1:], self.seen[0])


def test_a_nested_algorithm_merges_its_finds_among_the_members():
    inner = at.Builder.like("hooke-jeeves").stop(at.part("evaluations", count=150)).build()
    outer = DE.improve(inner).archive(Census()).stop(at.part("generations", count=1)).build()
    result = solve(bowl, cube(2), outer, budget=999)
    assert result.evaluations == 8 + 8 + 150
    assert result.records == {"best": [result.objective], "size": [8]}
    assert result.objective < 1e-6


def test_archives_get_every_success_once_and_alter_nothing():
    watched = DE.archive(Census()).stop("stagnation").build()
    optimizer = at.Optimizer(cube(2), watched, budget=37, seed=1)
    drive(optimizer, failing(bowl, 4), 20)
    result = drive(optimizer, failing(bowl, 4))
    history = result.history
    assert result.archives["Census"].id.tolist() == history.id[~history.failed].tolist()
    assert np.array_equal(
        history.x, solve(failing(bowl, 4), cube(2), DE.build(), budget=37).history.x
    )


def test_an_algorithm_can_be_run_again_and_again():
    algorithm = DE.vary(Witness()).build()
    first, second = (solve(bowl, cube(2), algorithm).records for _ in range(2))
    assert first == second


@attrs.define
class Pace(at.Variation):
    def vary(self, members, run):
        run.record(progress=run.progress)
        return members


def test_progress_never_falls_when_the_budget_is_raised():
    optimizer = at.Optimizer(cube(3), DE.vary(Pace()).build(), budget=40, seed=1)
    drive(optimizer, bowl, 25)
    optimizer.budget = 200
    progress = drive(optimizer, bowl).records["progress"]
    assert progress == sorted(progress)
    assert 0.9 < progress[-1] <= 1


def bad_operator(apply):
    return attrs.define(type("Bad", (at.Operator,), {"apply": apply}))()


def forgets_from(self, members, run):
    return (yield run.evaluate(members.x))


def asks_for_nan(self, members, run):
    return (yield from run.evaluate(members.x * np.nan))


@pytest.mark.parametrize(
    ("apply", "message"),
    [
        (forgets_from, "write `yield from run.evaluate"),
        (lambda self, members, run: run.evaluate(members.x).f, "Is `yield from` missing"),
        (asks_for_nan, "contains NaN"),
        (lambda self, members, run: members.x, "must return a Population"),
        (lambda self, members, run: members[:0], "left no members"),
        (lambda self, members, run: members.with_x(members.x[1:]), "new x of shape"),
    ],
)
def test_a_slip_in_a_part_is_named(apply, message):
    with pytest.raises(at.PartError, match=f"'Bad'.*{message}"):
        solve(bowl, cube(2), DE.improve(bad_operator(apply)).build())
