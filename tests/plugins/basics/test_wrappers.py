import attrs
import numpy as np
import pytest

import asktell as at


@attrs.define
class Shift(at.Variation):
    by: float = 1.0

    def vary(self, members, run):
        return members.x + self.by


@attrs.define
class Scale(at.Variation):
    by: float = 0.5

    def vary(self, members, run):
        return members.x * self.by


@attrs.define
class Twins(at.Variation):
    def vary(self, members, run):
        return members + members


@attrs.define
class Listener(Shift):
    def setup(self, run):
        run.record(heard="setup")

    def learn(self, generation, run):
        run.record(heard="learn")


WRAPPERS = {
    "sequence": lambda inner: at.part("sequence", operators=[inner]),
    "every": lambda inner: at.part("every", operator=inner, generations=1),
    "otherwise": lambda inner: at.part("every", operator="uniform", otherwise=inner),
    "only-best": lambda inner: at.part("only-best", operator=inner, count=3),
    "roulette": lambda inner: at.part("roulette", operators=[inner]),
    "roulette-each": lambda inner: at.part("roulette", operators=[inner], per="member"),
    "portfolio": lambda inner: at.part("portfolio", operators=[inner]),
}


def solve(builder, budget=400, x0=None):
    problem = at.Problem.box([-10] * 3, [10] * 3)
    return at.optimize(lambda t: t.x @ t.x, problem, builder.build(), budget=budget, seed=1, x0=x0)


def nested(name, count, **options):
    return at.Builder.like(name, **options).stop(at.part("evaluations", count=count)).build()


def generations(count):
    base = at.Builder().start(at.part("uniform", size=4)).survive("one-to-one")
    return base.stop(at.part("generations", count=count))


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
class TestEveryWrapper:
    def test_passes_on_setup_and_learn(self, wrap):
        result = solve(generations(2).vary(wrap(Listener())))
        assert result.records["heard"] == ["setup", "learn", "learn"]

    @pytest.mark.parametrize("inner", ["de-mutation", nested("de", 20, population=5)], ids=type)
    def test_survives_a_recipe(self, wrap, inner):
        builder = generations(3).vary(wrap(inner))
        copy = at.Algorithm.from_recipe(builder.build().recipe())
        assert copy == builder.build()
        assert np.array_equal(solve(at.Builder.like(copy)).history.x, solve(builder).history.x)

    def test_refuses_what_is_no_operator(self, wrap):
        with pytest.raises(ValueError, match="'best' is a selector"):
            wrap("best")
        with pytest.raises(ValueError, match="needs a stop"):
            wrap(at.algorithm("de"))


@pytest.mark.parametrize("name", sorted(WRAPPERS.keys() - {"portfolio"}))
def test_a_wrapper_in_a_chain_of_variations_evaluates_nothing(rig, name):
    bench = rig([[1], [2], [3]])
    moved = bench.apply(WRAPPERS[name](Shift(0.25)), bench.apply(Scale(0.5)))
    assert moved.x[:, 0].tolist() == [0.75, 1.25, 1.75]
    assert moved.parent.tolist() == [0, 1, 2]
    assert not bench.batches


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"operators": []}, "one or more operators"),
        ({"operators": "de-mutation"}, "must be a list"),
        ({"operators": ["uniform", "sobol"], "names": ["a"]}, "2 different texts"),
        ({"operators": ["uniform", "sobol"], "names": ["a", "a"]}, "2 different texts"),
        ({"operators": ["uniform", "sobol"], "names": "ab"}, "list of texts"),
    ],
)
@pytest.mark.parametrize("name", ["roulette", "portfolio"])
def test_bad_lists_are_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        at.part(name, **options)


def test_sequence_keeps_its_order(rig):
    moved = rig([[3]]).apply(at.part("sequence", operators=[Shift(1), Scale(0.5)]))
    assert moved.x.tolist() == [[2]]


def test_sequence_of_algorithms_hands_the_best_on():
    stages = [nested("de", 100, population=10), nested("hooke-jeeves", 100)]
    history = solve(at.Builder().start(at.part("sequence", operators=stages)), 200).history
    assert set(history.source[100:]) == {"pattern-search"}
    best = history.x[history.objective[:100].argmin()]
    assert np.count_nonzero(history.x[100] != best) == 1


@pytest.mark.parametrize(("otherwise", "between"), [(None, 0), (Shift(-1), -1)])
def test_every_acts_in_each_third_generation(rig, otherwise, between):
    bench = rig([[0]])
    every = at.part("every", operator=Shift(1), generations=3, otherwise=otherwise)
    seen = [bench.apply(every).x.item() for bench.run.generation in range(6)]
    assert seen == [between, between, 1] * 2


class TestOnlyBest:
    def test_moves_the_fittest_by_the_handler_and_keeps_the_rows(self, rig):
        bench = rig([[3], [0], [1], [2]], lambda x: (x @ x, 1 - x), n_ineq=1)
        moved = bench.apply(at.part("only-best", operator=Shift(5), count=2))
        assert moved.x[:, 0].tolist() == [3, 0, 6, 7]

    def test_ranks_unevaluated_offspring_as_their_parents(self, rig):
        bench = rig([[1], [3]])
        moved = bench.apply(at.part("only-best", operator=Scale(2)), bench.apply(Shift(-3)))
        assert moved.x[:, 0].tolist() == [-4, 0]

    def test_evaluates_moved_members_that_have_no_parents(self, rig):
        moved = rig([[0]]).apply(at.part("only-best", operator=Scale(2)), at.Population([[3], [1]]))
        assert moved.x[:, 0].tolist() == [3, 2]

    def test_keeps_several_children(self, rig):
        moved = rig([[3], [1], [2]]).apply(at.part("only-best", operator=Twins()))
        assert moved.parent.tolist() == [0, 2, 1, 1]


class TestPortfolio:
    @staticmethod
    def turns(bench, count, **options):
        portfolio = at.part("portfolio", names=["a", "b"], **options)
        members = bench.run.population
        for _ in range(count):
            members = bench.apply(portfolio, members)
        return [(spent["a"], spent["b"]) for spent in bench.records["portfolio_evaluations"]]

    def test_follows_the_latest_gain(self, rig):
        # 10 -> 9.25 (a) -> 4.625 -> 2.31 -> 1.16 -> 0.58 (b): that gain is below a's 0.75.
        bench = rig([[10]], lambda x: x[0])
        spent = self.turns(bench, 6, operators=[Shift(-0.75), Scale(0.5)], floor=0)
        assert spent == [(1, 0), (1, 1), (1, 2), (1, 3), (1, 4), (2, 4)]

    def test_keeps_a_floor_under_the_slower(self, rig):
        bench = rig([[10]], lambda x: x[0])
        spent = self.turns(bench, 40, operators=[Shift(-0.001), Shift(-0.1)], floor=0.5)
        assert spent[-1] == (10, 30)

    def test_splits_evenly_while_nobody_gains(self, rig):
        spent = self.turns(rig([[0]], lambda x: 1), 10, operators=[Shift(0.1), Shift(0.2)])
        assert spent[-1] == (5, 5)

    def test_counts_violation_before_the_objective(self, rig):
        bench = rig([[9]], lambda x: (-x[0], x), n_ineq=1)
        assert self.turns(bench, 5, operators=[Shift(-0.1), Shift(-1)], floor=0)[-1] == (1, 4)

    def test_passes_over_an_operator_that_tries_nothing(self, rig):
        assert self.turns(rig([[9]]), 3, operators=[Shift(0), Shift(-1)])[-1] == (0, 3)

    def test_bears_failures(self, rig):
        bench = rig([[0]], lambda x: np.nan if x[0] < 3 else x[0])
        assert self.turns(bench, 3, operators=[Shift(1), Shift(3)], floor=0)[-1] == (1, 2)


class TestRoulette:
    @staticmethod
    def wheel(**options):
        return at.part(
            "roulette", operators=[Scale(0.9), Scale(1.01)], names=["in", "out"], **options
        )

    @pytest.mark.parametrize("per", ["generation", "member"])
    @pytest.mark.parametrize("slot", ["vary", "improve"])
    def test_counts_uses_and_successes_and_favours_the_winner(self, slot, per):
        builder = generations(60) if slot == "vary" else generations(60).without("one-to-one")
        records = solve(getattr(builder, slot)(self.wheel(per=per, period=5))).records
        uses = records["roulette_uses"][-1]
        assert sum(uses.values()) == 240
        assert uses["in"] > 3 * uses["out"] > 0
        assert records["roulette_successes"][-1] == {"in": uses["in"], "out": 0}
        assert len(records["roulette_shares"]) == 12
        assert min(shares["out"] for shares in records["roulette_shares"]) >= 0.1

    def test_shares_follow_the_rates_of_success(self):
        records = solve(generations(8).vary(self.wheel(period=8, floor=0.2))).records
        won, lost = records["roulette_uses"][-1].values()
        rates = np.array([won + won / 32, won / 32]) / [won + 1, lost + 1]
        shares = list(records["roulette_shares"][0].values())
        assert shares == pytest.approx(0.1 + 0.8 * rates / rates.sum())

    def test_a_draw_for_each_member_keeps_their_rows(self, rig):
        bench = rig(np.arange(1, 9)[:, None])
        moved = bench.apply(self.wheel(per="member"))
        assert moved.parent.tolist() == list(range(8))
        assert set((moved.x / bench.run.population.x).round(9).ravel()) == {0.9, 1.01}

    def test_nested_wheels_count_only_their_own_turns(self):
        outer = at.part(
            "roulette", operators=[self.wheel(prefix="inner"), Scale(0.8)], names=["a", "b"]
        )
        records = solve(generations(20).vary(outer)).records
        assert 0 < sum(records["inner_uses"][-1].values()) == records["roulette_uses"][-1]["a"] < 80

    def test_success_needs_no_selective_survival(self):
        records = solve(generations(20).survive("all").vary(self.wheel())).records
        assert records["roulette_successes"][-1]["out"] == 0 < records["roulette_uses"][-1]["out"]


class TestRestart:
    inner = at.Builder.like("de", population=4).stop(at.part("generations", count=2)).build()

    def test_grows_the_population_and_begins_anew(self):
        builder = (
            at.Builder().start(at.part("uniform", size=1)).stop(at.part("generations", count=3))
        )
        result = solve(builder.improve(at.part("restart", algorithm=self.inner, growth=2)))
        assert result.records["restart_population"] == [4, 8, 16]
        assert list(result.history.source).count("uniform") == 4 + 8 + 16

    def test_serves_as_a_start(self):
        builder = generations(1).start(at.part("restart", algorithm=self.inner)).vary(Shift(0.1))
        assert solve(builder).evaluations == 12 + 4

    def test_refuses_what_it_cannot_restart(self):
        with pytest.raises(ValueError, match="must be an Algorithm"):
            at.part("restart", algorithm="uniform")
        startless = at.Builder().improve("pattern-search").stop("stagnation").build()
        with pytest.raises(ValueError, match="start that has a size"):
            at.part("restart", algorithm=startless, growth=2)
