import json
import re
from pathlib import Path

import pytest

import asktell as at
from asktell.study._study import read_study

VOLUME = 'volume = { type = "real", lower = 0.1, upper = 4000, log = true, unit = "m3" }'
ALGORITHM = 'algorithm = { name = "de", population = 6 }'


def test_it_states_all_that_a_problem_can(user):
    user.write(
        "study.toml",
        """
        minimize = { sum_of_squares = "misfit", size = 3 }
        budget = 1e3
        noisy = true
        [variables]
        air = { type = "real", lower = [1, 2], upper = 9, size = 2 }
        bypass = { type = "binary" }
        pipe = { type = "ordinal", choices = [0.05, 0.1], when = { bypass = true } }
        [constraints]
        level = { at_least = 1, at_most = 2, size = 4, unit = "m" }
        balance = { equal = 0, tol = 0.1 }
        heat = { at_most = 3, when = { bypass = false } }
        """,
    )
    study = read_study(Path("study.toml"))
    assert (study.budget, study.store) == (1000, Path("study.db").resolve())
    assert study.problem == at.Problem(
        [
            at.Real("air", [1, 2], 9, size=2),
            at.Binary("bypass"),
            at.Ordinal("pipe", [0.05, 0.1], when={"bypass": True}),
        ],
        minimize=at.SumOfSquares("misfit", 3),
        constraints=[
            at.Between("level", 1, 2, size=4, unit="m"),
            at.Equal("balance", 0, tol=0.1),
            at.AtMost("heat", 3, when={"bypass": False}),
        ],
        noisy=True,
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("budget", "budgte", ["'budgte'", "Did you mean 'budget'?"]),
        ("minimize", "minimise", ["Did you mean 'minimize'"]),
        ("budget = 18\n", "", ["'budget' is missing"]),
        ("budget = 18", "budget = 0", ["budget:", "at least 1"]),
        ("budget = 18", 'budget = "18"', ["budget:", "whole number"]),
        ("seed = 1", 'maximize = "cost"', ["named twice"]),
        ("upper = 4000", "uper = 4000", ["variables.volume", "Did you mean 'upper'?"]),
        ("lower = 0.1", "min = 0.1", ["variables.volume", "Did you mean 'lower'?"]),
        ("lower = 0.1", 'lower = "0.1"', ["variables.volume.lower", "number"]),
        ("lower = 0.1", "lower = 5000", ["variables.volume", "Swap"]),
        ("log = true", 'log = "false"', ["variables.volume.log", "true or false"]),
        ('type = "real"', 'tpye = "real"', ["Did you mean 'type'?"]),
        ('"real"', '"float"', ["variables.volume.type", "Did you mean 'real'?"]),
        ("upper = 6", "upper = 6, log = true", ["variables.tanks", "no key 'log'"]),
        ('"raschig"', "2024-01-01", ["variables.packing.choices"]),
        (VOLUME, "volume = [0.1, 4]", ["variables.volume", 'a table such as { type = "real"']),
        ("{ at_least = 0.7 }", '">= 0.7"', ["constraints.purity", "such as { at_most = 5 }"]),
        ("volume =", "id =", ["'id'", "another name"]),
        ("at_least", "atleast", ["constraints.purity", "Did you mean 'at_least'"]),
        ("at_least = 0.7", "at_least = 0.7, equal = 1", ["constraints.purity", "or else equal"]),
        ("at_least = 0.7", "at_least = 0.7, at_most = 0.1", ["constraints.purity", "Swap"]),
        ("at_least = 0.7", "at_least = 0.7, when = { tank = 1 }", ["Did you mean 'tanks'?"]),
        ("", "retries = 2", ["constraints.retries", "above the first [table]"]),
        ("seed = 1", "x0 = { volum = 1 }", ["x0:", "Did you mean 'volume'?"]),
        ("seed = 1", 'stop = "stagnaton"', ["stop:", "Did you mean 'stagnation'"]),
        ('"de"', '"cmaes"', ["algorithm:", "Did you mean 'cma-es'"]),
        ("population", "populaton", ["algorithm:", "Did you mean 'population'"]),
        ("name =", "nmae =", ["algorithm:", "'nmae'", "Did you mean 'name'"]),
        ('name = "de", population = 6', 'start = "uniform", vray = []', ["Did you mean 'vary'"]),
        ("", '[simulator]\ncomand = ["true"]', ["simulator:", "Did you mean 'command'"]),
        ("", "[simulator]\ntimeout = 1", ["simulator:", "'command' is missing"]),
        ("", '[simulator]\ncommand = ["./absent"]', ["simulator:", "absent"]),
        ("", '[simulator]\nname = "fmi"', ["simulator.name", "Did you mean 'fmu'"]),
        ('"cost"', "cost", ["line 1", "minimize = cost", "needs quotes"]),
        ('"cost"', "\u201ccost\u201d", ["line 1", "straight quotes"]),
        ("seed = 1", "seed = 1,5", ["line 4", "decimal point"]),
    ],
)
def test_a_mistake_names_its_key_and_the_cure(user, old, new, words):
    user.edit(old, new)
    message = user("check", code=2).stderr
    assert [word for word in ["study.toml", *words] if word not in message] == [], message


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", "#" * 2**21),
        ("upper = 6", "upper = 6, size = 1_000_000_000"),
        ("upper = 6", "upper = 6, size = 9_999"),
        ("at_least = 0.7", "at_least = 0.7, size = 1e12"),
        ('"raschig"', ",".join(map(str, range(1000)))),
        ("seed = 1", "seed = " + "[" * 70 + "]" * 70),
        ("seed = 1", "seed = " + "[" * 100_000),
        ("seed = 1", "a." * 500_000 + "a = 1"),
        ("workers = 4", "workers = 1_000_000"),
    ],
    ids=lambda text: text[:24],
)
def test_past_a_limit_it_is_refused(user, old, new):
    user.edit(old, new)
    assert "limit" in user("status", code=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_it_may_come_from_any_editor(user, encoding):
    clean = read_study(path := Path("study.toml")).problem
    user.write(
        "study.toml",
        path.read_text("utf-8").replace("\n", "\r\n\xa0").replace("seed =", "seed\xa0="),
        encoding,
    )
    assert read_study(path).problem == clean


@pytest.mark.parametrize(
    "written",
    [
        '{ name = "de", population = 6, constraints = { name = "stochastic-ranking", pf = 0.3 } }',
        '{ name = "de", options = { population = 6 }, constraints = '
        '{ name = "stochastic-ranking", options = { pf = 0.3 } } }',
        '"recipe.json"',
    ],
)
def test_an_algorithm_is_a_name_with_options_or_a_recipe_file(user, written):
    meant = at.algorithm("de", population=6, constraints=at.part("stochastic-ranking", pf=0.3))
    user.write("recipe.json", json.dumps(meant.recipe()), "utf-16")
    user.edit(ALGORITHM, f"algorithm = {written}")
    assert read_study(Path("study.toml")).search()["algorithm"] == meant


def test_the_study_and_the_whole_recipe_in_the_manual_work(user):
    manual = (Path(__file__).parents[3] / "docs" / "command-line.md").read_text(encoding="utf-8")
    study, scenarios, recipe, _ = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    user.write("study.toml", study + scenarios + recipe)
    assert len(user.rows("ask", "-n", "99")) == 30 * 2


def test_a_recipe_that_says_one_thing_twice_is_refused(user):
    user.write("recipe.json", '{"start": "uniform", "start": "latin-hypercube"}')
    user.edit(ALGORITHM, 'algorithm = "recipe.json"')
    assert "'start' comes twice" in user("check", code=2).stderr


def test_a_missing_file_offers_its_neighbour(user):
    assert "Did you mean 'study.toml'?" in user("status", study="stduy.toml", code=2).stderr
