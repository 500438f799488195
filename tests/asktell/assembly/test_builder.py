import json
import tomllib

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve

DE = at.Builder.like("de", population=8)


def names(algorithm, slot):
    return [entry["part"].partition(".")[2] for entry in algorithm.recipe()[slot]]


def test_a_builder_is_immutable_and_only_some_slots_append():
    before = DE.build()
    edited = DE.vary("go-beyond").survive("best").build()
    assert DE.build() == before != edited
    assert names(edited, "vary") == ["de-mutation", "binomial-crossover", "go-beyond"]
    assert edited.recipe()["survive"] == {"part": "asktell_basics.best"}


def test_without_and_replace_edit_by_name():
    edited = DE.without("de-mutation").replace("binomial-crossover", "hyper-rectangles").build()
    assert names(edited, "vary") == ["hyper-rectangles"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: at.algorithm("eacopp"), "no algorithm 'eacopp'. Did you mean 'eacop'"),
        (lambda: at.algorithm("de", popsize=7), "no option 'popsize'"),
        (lambda: at.part("tournament", sise=2), "no option 'sise'. Did you mean 'size'"),
        (lambda: at.part("tournament", size=0), "size must be an integer of at least 1, not 0"),
        (lambda: at.part("de-mutation", strategy="best1"), "Did you mean 'best/1'"),
        (lambda: at.part("target"), "needs a value for 'value'"),
        (lambda: at.part("evaluations", 100), "Options go by name"),
        (lambda: at.algorithm("de", 20), "Options go by name"),
        (lambda: at.Builder.like("de", 20), "Options go by name"),
        (lambda: at.create("termination", "target", 1), "Options go by name"),
        (lambda: DE.improve("sqp", evaluations=3), "'evaluations'. Options go to the part"),
        (lambda: DE.select("tournament", 5, size=3), "'size'. Options go to the part"),
        (lambda: DE.start("uniform", 30), "Options go to the part"),
        (lambda: DE.vary("go-beyon"), "Did you mean 'go-beyond'"),
        (lambda: DE.vary("tournament"), r"is a selector, which belongs in \.select\(\)"),
        (lambda: DE.survive(at.part("elite")), r"belongs in \.archive\(\)"),
        (lambda: DE.improve("de"), "To nest it"),
        (lambda: DE.improve(DE), r"Finish it with \.build\(\)"),
        (lambda: DE.improve(DE.build()), "needs a stop"),
        (lambda: DE.vary(type(at.part("go-beyond"))), "Make an object"),
        (lambda: DE.without("de-mutatoin"), "Did you mean 'de-mutation'"),
        (lambda: DE.select("best", 3, share=0.5), "a count or a share"),
        (lambda: DE.without("one-to-one").build(), "who lives on"),
        (lambda: at.Optimizer(cube(1), at.Builder().build(), budget=1), "has no start"),
    ],
)
def test_a_mistake_is_refused_at_once(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@attrs.define
class RealsOnly(at.Variation):
    def setup(self, run):
        if run.space.integer.any():
            raise at.Unsupported("It takes no integers.")

    def vary(self, members, run):
        return members.x


def test_a_part_that_cannot_handle_the_problem_is_refused_before_any_evaluation(tmp_path):
    inner = DE.vary(RealsOnly()).stop(at.part("generations", count=1)).build()
    for algorithm in inner, DE.improve(inner).build():
        with pytest.raises(at.Unsupported, match=r"'RealsOnly' cannot handle.*no integers"):
            at.Optimizer(cube(1, integer=True), algorithm, budget=9, store=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("options", "size"), [({"count": 3}, 3), ({"share": 1.5}, 12), ({}, 8)])
def test_select_sets_the_number_of_offspring(options, size):
    algorithm = DE.select("tournament", **options).build()
    optimizer = at.Optimizer(cube(9), algorithm, budget=99, seed=1)
    optimizer.tell(optimizer.ask(), np.arange(8.0))
    assert len(optimizer.ask()) == size


INNER = at.Builder.like("hooke-jeeves").stop(at.part("evaluations", share=0.1)).build()
HYBRID = DE.select("best", share=0.5).improve(at.part("restart", algorithm=INNER)).build()


def test_a_recipe_is_plain_data_that_gives_the_same_run():
    again = at.Algorithm.from_recipe(json.loads(json.dumps(HYBRID.recipe())))
    assert again == HYBRID
    assert np.array_equal(*(solve(bowl, cube(2), each).history.x for each in (again, HYBRID)))


def test_a_recipe_of_format_1_is_read():
    recipe = """
        format = 1
        name = "typed"
        start = { part = "asktell_basics.uniform", options = { size = 8 } }
        select = "tournament"
        count = 4
        vary = ["de-mutation", { part = "binomial-crossover", options = { rate = 0.5 } }]
        survive = "best"
        improve = [{ algorithm = { improve = "pattern-search", stop = "stagnation" } }]
        constraints = "epsilon"
    """
    assert at.Algorithm.from_recipe(tomllib.loads(recipe)) == (
        at.Builder("typed")
        .start(at.part("uniform", size=8))
        .select("tournament", 4)
        .vary("de-mutation", at.part("binomial-crossover", rate=0.5))
        .survive("best")
        .improve(at.Builder().improve("pattern-search").stop("stagnation").build())
        .constraints("epsilon")
        .build()
    )


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"format": 2}, "Upgrade asktell"),
        ({"varry": []}, "Did you mean 'vary'"),
        ({"start": {"name": "uniform"}}, "no key 'name'"),
        ({"start": "absent_package.uniform"}, "No plugin is installed from the package"),
        ({"start": {"part": "os:system"}}, "was not registered"),
        ("de", "must be a mapping"),
    ],
)
def test_a_bad_recipe_is_refused(recipe, message):
    with pytest.raises(ValueError, match=message):
        at.Algorithm.from_recipe(recipe)


def test_printing():
    inner = at.Builder("polish").improve("go-beyond").stop(at.part("generations", count=2))
    outer = at.Builder("mine").start(at.part("sobol", size=8)).select("best", 4)
    assert str(outer.improve(inner.build()).build()).splitlines() == [
        "mine",
        "  start    sobol(size=8)",
        "  select   best, 4 at a time",
        "  improve  polish",
        "             improve  go-beyond",
        "             stop     generations(count=2)",
    ]


def test_a_large_wrapper_is_printed_with_each_nested_algorithm_under_its_name():
    lines = [line.strip() for line in str(at.algorithm("auto")).splitlines()]
    assert max(map(len, lines)) < 120
    jde = next(row for row, line in enumerate(lines) if line.startswith("searches: jde with share"))
    assert lines[jde + 1].split() == ["start", "uniform(size=30)"]
