"""Options, slots and traits as data, and what is refused or warned of."""

import json

import attrs
import pytest

import asktell as at
from helpers import bowl, cube, solve


@attrs.define
class Kick(at.Variation):
    size_of_step: float = attrs.field(default=0.2, validator=at.validators.number(above=0))
    tries: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count(search=(2, 50)))
    )
    shape: str = attrs.field(default="a", validator=[at.validators.one_of("a", "b", search=False)])
    needs_traits = ("de_scale",)

    def vary(self, members, run):
        return members.x + members.traits["de_scale"][:, None]


def test_validators_declare_a_third_partys_options():
    assert at.options(Kick()) == {
        "size_of_step": {
            **{"type": "number", "default": 0.2, "required": False, "range": [0, None]},
            **{"above": True, "search": [0.05, 0.8], "log": True},
        },
        "tries": {
            **{"type": "integer", "default": None, "required": False, "range": [1, None]},
            **{"search": [2, 50], "log": True},
        },
        "shape": {"type": "text", "default": "a", "required": False, "choices": ["a", "b"]},
    }


def test_an_algorithm_has_the_declarations_of_the_parts_that_take_its_options():
    options = at.options("de")
    assert options["scale"] == at.options("de-mutation")["scale"]
    assert options["population"] == at.options("uniform")["size"]
    assert options["crossover"]["choices"] == ["exponential", "binomial"]
    assert "search" not in options["asynchronous"]


@pytest.mark.parametrize("kind", ["algorithm", "operator", "selector", "constraint_handler"])
def test_every_value_worth_searching_is_plain_and_within_the_limits(kind):
    for name in at.registered(kind):
        described = json.loads(json.dumps(at.describe(name, kind), allow_nan=False))
        for option in described["options"].values():
            if "search" in option and "range" in option:
                (low, high), (least, most) = option["search"], option["range"]
                assert (low if least is None else least) <= low < high <= (most or high), name


def test_parts_say_where_they_fit():
    assert at.describe("uniform")["slots"] == ["start"]
    assert at.describe("tournament")["slots"] == ["select", "survive"]
    assert at.describe("de-mutation")["traits"] == {"needs": [], "reads": ["de_scale"], "gives": []}
    with pytest.raises(ValueError, match="Did you mean 'uniform'"):
        at.options("unifrom")


def test_a_trait_that_is_needed_must_be_given():
    builder = at.Builder().start("uniform").survive("best")
    with pytest.raises(ValueError, match="'Kick' needs the trait 'de_scale'"):
        builder.vary(Kick()).build()
    builder.vary(at.part("redraw-trait", trait="de_scale"), Kick()).build()


def test_what_cannot_work_is_refused_by_name():
    chain = at.part("sequence", operators=["polynomial-mutation"])
    for start in "polynomial-mutation", chain:
        with pytest.raises(ValueError, match="'polynomial-mutation' cannot start"):
            at.Builder().start(start).build()
    with pytest.raises(ValueError, match="'sqp' cannot repair"):
        at.Builder.like("de").repair("sqp").build()
    wrapped = at.Builder.like("de").improve(at.part("only-best", operator="cobyqa")).build()
    with pytest.raises(at.Unsupported, match=r"^'cobyqa' cannot handle"):
        at.Optimizer(at.Problem.box([0], [9], integer=[True]), wrapped, budget=9)


def test_a_variation_that_declares_no_slots_may_start_as_in_the_first_release():
    class Draw(at.Variation):
        def vary(self, members, run):
            return members + at.Population(run.rng.uniform(run.lower, run.upper, (8, 3)))

    result = solve(bowl, cube(3), at.Builder.like("de").start(Draw()).build(), budget=9)
    assert result.history.source.tolist() == ["Draw"] * 8 + ["binomial-crossover"]


def test_a_nested_algorithm_that_only_starts_warns_once():
    stint = at.Builder.like("de").stop(at.part("evaluations", count=20))
    outer = at.Builder().start(at.part("uniform", size=10))
    with pytest.warns(UserWarning, match="'de': Its stop comes as soon as its start") as caught:
        solve(bowl, cube(3), outer.improve(stint.build()).build(), budget=200)
    assert len(caught) == 1
    cured = solve(bowl, cube(3), outer.improve(stint.keep_state().build()).build(), budget=200)
    assert (cured.history.source == "binomial-crossover").sum() == 170


def test_variations_that_move_nobody_warn_once():
    idle = at.Builder.like("de", population=10).without("de-mutation").build()
    with pytest.warns(UserWarning, match="no new point has come from 'binomial-c") as caught:
        result = solve(bowl, cube(3), idle, budget=50)
    assert len(caught) == 1
    assert [each["evaluations"] for each in result.records["restarts"]] == [10, 20, 30, 40, 50]


def test_an_asynchronous_search_says_that_it_cannot_shrink():
    with pytest.warns(UserWarning, match="'linear-reduction' changes the size"):
        solve(bowl, cube(2), at.Builder.like("l-shade", population=20).asynchronous().build())


def test_a_local_search_can_start_and_a_variation_can_be_interleaved():
    assert solve(bowl, cube(2), at.Builder().start("sqp").build()).objective < 1e-9
    mixed = at.part("interleave", operators=["polynomial-mutation", "sqp"])
    result = solve(bowl, cube(2), at.Builder().start("uniform").improve(mixed).build())
    assert "polynomial-mutation" in result.history.source
