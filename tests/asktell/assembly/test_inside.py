"""Seeing and editing inside a hybrid."""

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve

UNIFORM = at.Builder().start(at.part("uniform", size=6))


def stint(name, **options):
    return at.Builder.like(name, **options).stop(at.part("evaluations", count=30)).build()


def paths(builder, budget=200):
    return set(solve(bowl, cube(2), builder.build(), budget=budget).history.path)


def rivals(**options):
    de = stint("de", population=6)
    return UNIFORM.improve(at.part("portfolio", operators=[de, de], **options))


def test_a_path_tells_two_alike_algorithms_apart(ram_path):
    result = solve(bowl, cube(2), rivals().build(), x0=[0, 0], store=ram_path / "run.db")
    expected = {"x0", "uniform", *(f"portfolio/de {n}/binomial-crossover" for n in (1, 2))}
    assert set(result.history.path) == expected
    assert set(result.history.source) == {"x0", "uniform", "binomial-crossover"}
    assert at.load(ram_path / "run.db").contributions() == result.contributions()
    assert "portfolio/b/binomial-crossover" in paths(rivals(names=["a", "b"]))


def test_a_variation_keeps_its_path_when_another_part_evaluates_it():
    step = at.part("sequence", operators=["de-mutation"])
    chain = UNIFORM.vary(step, at.part("every", operator="go-beyond", generations=1))
    assert paths(chain.survive("best")) == {"uniform", "sequence/de-mutation", "every/go-beyond"}


def test_contributions_count_evaluations_and_new_bests():
    result = solve(bowl, cube(2), rivals().build(), budget=150)
    history, rows = result.history, result.contributions()
    records = history.objective == np.minimum.accumulate(history.objective)
    assert sum(row["evaluations"] for row in rows) == 150
    for row in rows:
        assert row["improvements"] == np.count_nonzero(records[history.path == row["path"]])


def test_a_part_inside_auto_can_be_left_out():
    edited = at.Builder.like("auto").without("coordinate-scan")
    assert "coordinate-scan" in repr(at.algorithm("auto"))
    assert "coordinate-scan" not in repr(edited)
    assert at.Algorithm.from_recipe(edited.build().recipe()) == edited.build()


def test_a_path_picks_one_and_a_name_picks_all():
    one = rivals().replace("portfolio/de 2/binomial-crossover", "exponential-crossover")
    assert paths(one) - {"uniform"} == {
        "portfolio/de 1/binomial-crossover",
        "portfolio/de 2/exponential-crossover",
    }
    assert repr(rivals().set("de 1/de-mutation", scale=0.123)).count("0.123") == 1
    assert repr(rivals().set("de-mutation", scale=0.123)).count("0.123") == 2


def test_a_name_in_a_slot_means_that_part_alone():
    assert repr(rivals().set("uniform", size=17)).count("size=17") == 1
    assert repr(rivals().set("de/uniform", size=17)).count("size=17") == 2


def test_what_goes_with_an_operator_goes_with_it():
    def mix(operators, **options):
        return UNIFORM.improve(at.part("interleave", operators=operators, **options))

    three = mix(["new-basins", "coordinate-scan", "random-relink"], shares=[1, 2, 3], lead="sqp")
    two = mix(["new-basins", "random-relink"], shares=[1, 3])
    assert three.without("coordinate-scan").without("interleave/sqp").build() == two.build()
    assert "'b'" not in repr(rivals(names=["a", "b"]).without("portfolio/b"))
    assert rivals().without("de").build() == UNIFORM.build()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda b: b.without("de-mutaton"), "Did you mean 'de-mutation'"),
        (lambda b: b.without("portfolio/de 3"), "Did you mean 'portfolio/de"),
        (lambda b: b.set("de-mutation", scal=1), "no option 'scal'. Did you mean 'scale'"),
        (lambda b: b.set("portfolio", floor=2), "Bad option for 'portfolio': floor"),
        (lambda b: b.set("de 1", population=9), "such as 'de/uniform'"),
        (lambda b: b.replace("de 1", "tournament"), "is a selector"),
        (lambda b: b.without("evaluations"), "needs a stop"),
        (lambda b: b.without("one-to-one"), "who lives on"),
        (
            lambda b: b.improve(at.part("every", operator="sqp", otherwise="leap")).without("sqp"),
            "'every' cannot do without its operator",
        ),
    ],
)
def test_a_bad_edit_is_refused(edit, message):
    with pytest.raises(ValueError, match=message):
        edit(rivals())


@attrs.define
class Learner(at.Operator):
    def setup(self, run):
        run.record(calls="setup")

    def learn(self, generation, run):
        run.record(calls="learn")

    def apply(self, members, run):
        return (yield from run.evaluate(members.x / 2))


@attrs.define
class Twice(at.Wrapper):
    local: at.Operator = attrs.field(converter=at.as_operator)

    def apply(self, members, run):
        return (yield from run.apply(self.local, (yield from run.apply(self.local, members))))


@pytest.mark.parametrize("name", ["basin-hopping", "new-basins", "discrete-neighbours", Twice])
def test_a_wrapper_passes_setup_and_learn_on(name):
    wrapper = at.part(name, local=Learner()) if isinstance(name, str) else name(Learner())
    problem = cube(2, integer=[True, False])
    calls = solve(bowl, problem, UNIFORM.improve(wrapper).build(), budget=40).records["calls"]
    assert calls[:2] == ["setup", "learn"]


def test_a_wrapper_of_ones_own_is_open_to_the_builder_and_the_history():
    assert paths(UNIFORM.improve(Twice("leap")).replace("leap", Learner())) == {
        "uniform",
        "Twice/Learner",
    }
