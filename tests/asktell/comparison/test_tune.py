"""Designing an algorithm for a family."""

import json

import attrs
import numpy as np
import pytest
from click.testing import CliRunner

import asktell as at
from asktell.comparison import compare, tune
from asktell.comparison._compare import rules_of
from asktell.comparison._job import Job
from asktell.comparison.tuning._recipes import Recipes
from asktell.study._cli import main
from asktell.study._study import read_study

BOX = at.Problem.box([-5] * 2, [5] * 2)
SLOW = "de:population=60"


def bowls(seed, best=0.0):
    centre = np.random.default_rng(seed).uniform(-3, 3, 2)
    return at.Benchmark(
        BOX, lambda batch: np.square(batch.x - centre).sum(axis=1), best, vectorized=True, gap=1e-3
    )


@pytest.fixture
def made(monkeypatch):
    """The runs that are really made."""
    jobs, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job: jobs.append(job) or run(job))
    return jobs


def test_tuned_options_hold_on_fresh_instances(made):
    tuning = tune(bowls, SLOW, budget=1000, runs=200, jobs=1)
    assert tuning.better
    assert tuning.runs == len(made) <= 200
    assert list(tuning.algorithm.parts())[:3] == ["uniform", "all", "de-mutation"]
    assert "its options" in [row["part"] for row in tuning.worth]
    checked = {run.seed for run in tuning.check.runs}
    assert not checked & {job.seed for job in made[: 200 * 4 // 5 - 30]}
    fresh = compare({"old": SLOW, "new": tuning.algorithm}, bowls, budget=1000, jobs=1)
    old, new = (row["ert"] for row in fresh.totals())
    assert new < old / 2


def test_the_runner_up_is_checked_if_the_winner_was_lucky(monkeypatch):
    lucky, good = at.algorithm("de", population=200), at.algorithm("multistart-sqp")

    def search(recipes, races, seed):
        races.run([lucky, good])
        races.elites = [lucky, good]
        return recipes.defaults

    monkeypatch.setattr("asktell.comparison.tuning._tune.search", search)
    tuning = tune(bowls, SLOW, budget=500, runs=100, jobs=1)
    assert (tuning.better, tuning.algorithm) == (True, good)
    assert tuning.runs <= 100


def test_with_no_known_optimum_it_lowers_the_objective():
    tuning = tune(lambda seed: bowls(seed, None), "pso", budget=120, runs=200, jobs=1)
    assert (tuning.better, tuning.ratio) == (True, None)
    old, new = (row["median"] for row in tuning.check.summary())
    assert new < old


def test_it_says_so_if_nothing_is_better():
    flat = at.Benchmark(BOX, lambda _trial: 0.0, 0.0)
    tuning = tune(flat, "de", budget=20, runs=40, jobs=1)
    assert (tuning.better, tuning.algorithm) == (False, at.algorithm("de"))
    assert repr(tuning).startswith("Found nothing better than de")


def test_a_stored_tuning_goes_on_where_it_was(made, tmp_path):
    options = {"budget": 200, "runs": 50, "jobs": 1, "store": tmp_path / "runs.jsonl"}
    whole = tune(bowls, "de", **options)
    lines = options["store"].read_text().splitlines(keepends=True)
    options["store"].write_text("".join(lines[:21]))
    made.clear()
    assert tune(bowls, "de", **options).winner == whole.winner
    assert len(made) == whole.runs - 20


def test_the_check_has_problems_of_its_own(made):
    family = {name: lambda seed: bowls(seed) for name in "abcd"}
    (held,) = tune(family, "de", budget=40, runs=40, jobs=1).check.problems
    assert {job.problem for job in made[:20]} == set("abcd") - {held}


@attrs.define
class Newton(at.Operator):
    def apply(self, members, run):
        steps = np.vstack([np.zeros(2), np.eye(2)])
        f = (yield from run.evaluate(steps)).f
        return run.merge(members, (yield from run.evaluate((1 + f[0] - f[1:]) / 2)))


@pytest.fixture
def with_newton():
    from asktell.assembly._catalogue import catalogue

    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.operator("newton", Newton)

    at.register(Plugin(), "mine")
    yield
    catalogue.cache_clear()


def test_an_installed_part_is_found_and_a_study_can_name_the_recipe(with_newton, tmp_path):
    family, out = f"{__file__}:bowls", tmp_path / "tuned.json"
    words = ["tune", "-p", family, "--budget", "400", "--runs", "400", "-j", "1", "-o", str(out)]
    done = CliRunner().invoke(main, words, catch_exceptions=False)
    assert "Found a better algorithm than auto" in done.output
    assert len(out.read_text().splitlines()) < 20
    assert json.loads(out.read_text())["notes"][0] in done.output
    study = tmp_path / "study.toml"
    study.write_text(
        'minimize = "f"\nbudget = 9\nalgorithm = "tuned.json"\n'
        '[variables]\nx = { type = "real", lower = 0, upper = 1 }\n'
    )
    assert "newton" in read_study(study).search()["algorithm"].parts()


def test_the_space_leaves_out_what_does_not_fit():
    whole = at.Benchmark(at.Problem.box([0], [9], integer=[True]), sum, budget=1000)
    recipes = Recipes(at.algorithm("auto"), "auto", True, whole)
    assert {"de", "pattern-search"} < {*recipes.bases}
    assert not {"cobyqa", "bayesian", "auto"} & {*recipes.bases}
    assert recipes.algorithm(recipes.defaults) == at.algorithm("auto")


def test_a_run_that_takes_too_long_is_given_up():
    rules = rules_of(10**6, None, False, 1, None)
    job = Job("de", "bowls", 0, "", at.algorithm("de"), bowls, rules, seconds=1e-9)
    assert job.run().error.startswith("TimeoutError")


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="runs must be a whole number of at least 20"):
        tune(bowls, budget=10, runs=5)
    with pytest.raises(ValueError, match="Give one algorithm"):
        tune(bowls, ["de", "pso"], budget=10)
    with pytest.raises(ValueError, match="no customary budget"):
        tune(bowls)
