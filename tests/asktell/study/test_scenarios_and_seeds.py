"""Studies in which a design takes several trials."""

import json
import sys

import pytest

import asktell as at
from asktell.study._study import read_study

STUDY = """\
minimize = "cost"
algorithm = { name = "de", population = 6 }
budget = 60
seed = 1
workers = 4

[variables]
size = { type = "real", lower = 0, upper = 4 }

[constraints]
heat = { at_most = 4, unit = "kW" }

[scenarios]
winter = { ambient = -1, fuel = "oil", load = [1, 2.5] }
"-summer" = { ambient = 3, fuel = "gas", load = [1, 0.1234567] }
"""
PROGRAM = """\
import random, sys
size, ambient, scenario, *seed = sys.argv[1:]
if scenario == "-summer" and float(size) > 3:
    sys.exit(7)
noise = random.Random(seed[0]).gauss(0, 0.1) if seed else 0
print("cost =", 9 - float(size) - float(ambient) + noise)
print("heat =", float(size) + float(ambient) + noise)
"""
pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture
def user(user):
    user.write("study.toml", STUDY)
    return user


def noisy(user):
    user.edit("seed = 1", "seed = 1\nnoisy = true")


def simulated(user, *more):
    user.write("program.py", PROGRAM)
    words = [sys.executable, "-S", "program.py", "{size}", "{ambient}", "{trial_scenario}", *more]
    user.edit("", f"[simulator]\ncommand = {json.dumps(words)}\n")


def answered(asked):
    head, *rows = asked.splitlines()
    return "\n".join([f"{head},cost,heat", *(f"{r},{n}.5,{n}" for n, r in enumerate(rows))])


@pytest.mark.parametrize(
    ("goal", "field", "wanted"),
    [
        ('minimize = { mean = "cost" }', "minimize", at.Mean("cost")),
        ('maximize = { mean = "cost" }', "maximize", at.Mean("cost")),
        ('minimize = [{ mean = "cost" }, "heat"]', "minimize", (at.Mean("cost"), "heat")),
    ],
)
def test_an_objective_may_be_a_mean(user, ram_path, goal, field, wanted):
    user.edit('minimize = "cost"', goal)
    problem = read_study(ram_path / "study.toml").problem
    assert getattr(problem, field) == wanted
    assert problem.scenarios["winter"] == {"ambient": -1, "fuel": "oil", "load": [1, 2.5]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[scenarios]", "[corners]", "Did you mean 'scenarios'"),
        ("winter = {", "ambient = 1\nwinter = {", "scenarios.ambient: Expected a table"),
        ("winter = {", "noisy = true\nwinter = {", "Move noisy above"),
        ("ambient = -1, ", "", "'winter' has no value for 'ambient'"),
        ("ambient = -1", "ambient = nan", "scenarios.winter.ambient: It must be a finite"),
        ("ambient = -1", "ambient = 2024-01-01", "Expected a number, text"),
        ("ambient = -1", "ambient = { a = 1 }", "Expected a number, text"),
        ("[1, 2.5]", "[1]", "An earlier scenario has a list of 1 here"),
        ("[1, 2.5]", str([1] * 1000), "the limit is 1,000"),
        ("size = {", "ambient = {", "'ambient' is a variable"),
        ("heat = {", "ambient = {", "'ambient' is an output"),
        ("size = {", "scenario = {", "a column 'scenario' of their own"),
        ("fuel", "id", "a column 'id' of their own"),
        ('"cost"', '{ average = "cost" }', "Did you mean 'mean'"),
        ('"cost"', "{ mean = 1 }", "minimize.mean: Expected text"),
        ('"cost"', '{ mean = "cost", size = 3 }', "no key 'size'"),
        (STUDY[STUDY.index("winter") :], "", "There are none"),
        (STUDY[STUDY.index("winter") :], "".join(f"s{n} = {{}}\n" for n in range(1001)), "1,000"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_in_the_file_are_named(user, old, new, message):
    user.write("study.toml", STUDY.replace(old, new))
    assert message in user("status", code=2).stderr


def test_ask_prints_the_scenario_its_values_and_the_seed(user):
    noisy(user)
    first, second = user.rows("ask", "-n", "2")
    assert list(first) == [
        "id",
        "size",
        "scenario",
        "ambient",
        "fuel",
        "load[0]",
        "load[1]",
        "seed",
    ]
    assert [first[key] for key in ("scenario", "ambient", "load[1]")] == ["winter", "-1", "2.5"]
    assert (second["size"], second["seed"]) == (first["size"], first["seed"])
    pending = json.loads(user("ask", "--pending", "--json").stdout)
    assert pending == user.status()["pending"]
    assert (pending[1]["scenario"], pending[1]["load"]) == ("-summer", [1, 0.1234567])
    assert pending[1]["seed"] == int(first["seed"])


def test_a_variable_may_be_named_seed(user):
    noisy(user)
    user.edit("size = {", "seed = {")
    asked = user("ask").stdout
    assert asked.startswith("id,seed,scenario,ambient,fuel,load[0],load[1],asktell.seed\n")
    user.give("tell", answered(asked))
    assert "Stored 0 results" in user.give("import", user("export").stdout).stdout


def test_tell_checks_those_columns_and_does_not_store_them(user):
    noisy(user)
    told, seed = answered(user("ask").stdout), str(user.status()["pending"][0]["seed"])
    for old, new, message in [
        ("winter", "-summer", "Trial 0 has winter here"),
        (",-1,", ",3,", "Trial 0 has -1 here"),
        (seed, "5", f"Trial 0 has {seed} here"),
    ]:
        assert message in user.refused("tell", told.replace(old, new, 1))
    user.give("tell", told.replace("0.1234567", "0.123").replace("winter", "Winter"))
    assert set(user.status()["outputs"]) == {"cost", "heat"}
    assert "4 rows had been stored already" in user.give("tell", told).stdout


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx", "out.json"])
def test_an_export_comes_back_whole_and_only_once(user, name):
    noisy(user)
    user.give("tell", answered(user("ask").stdout))
    user("export", name)
    assert "Stored 0 results" in user("import", name).stdout
    user.write("other.toml", STUDY.replace("seed = 1", "noisy = true"))
    assert "Stored 4 results" in user("import", name, study="other.toml").stdout
    shared = ("size", "scenario", "ambient", "load[1]", "seed", "cost")
    ours, theirs = (user.rows("export", study=each) for each in ("study.toml", "other.toml"))
    assert [[row[k] for k in shared] for row in theirs] == [[r[k] for k in shared] for r in ours]


def test_import_knows_a_scenario_by_its_name_or_its_values(user):
    for table, message in [
        ("size,cost,heat\n1,2,3", "Name one in a column 'scenario'"),
        ("size,scenario,cost,heat\n1,wintr,2,3", "Did you mean 'winter'"),
        ("size,ambient,cost,heat\n1,5,2,3", "is not its value in any of the scenarios"),
        ("size,scenario,fuel,cost,heat\n1,winter,gas,2,3", "in the scenario 'winter'"),
    ]:
        assert message in user.refused("import", table)
    user.give("import", "size,scenario,ambient,cost,heat\n1,winter,,2,3\n2,winter,,0,0")
    assert "No design has succeeded in every scenario" in user("status").stdout
    user.give("import", "size,ambient,cost,heat\n1,3.0,2,3")  # Only the scenario is new.
    status = user.status()
    assert (status["params"], status["imported"]) == ({"size": 1}, 3)
    assert status["scenarios"]["-summer"] == {"cost": 2, "heat": 3}


def test_the_rows_of_a_former_scenario_are_not_imported_again(user):
    user.give("tell", answered(user("ask").stdout))
    user.edit("ambient = 3", "ambient = 2")
    done = user.give("import", user("export").stdout)
    assert "Left out 2 rows" in done.stderr
    assert "Stored 0 results" in done.stdout
    assert "former scenario: 2" in user("status").stdout


def test_a_lucky_draw_is_not_called_feasible(user):
    user.write("study.toml", STUDY[: STUDY.index("[scenarios]")])
    noisy(user)
    assert "A seed is from 0" in user.refused("import", "size,seed,cost,heat\n1,-3,1,1")
    user.give("import", "size,seed,cost,heat\n1,7,2,3.9")
    said = user("status").stdout
    assert "NOT SHOWN feasible, UNCONFIRMED, from 1 replication" in said
    assert "margin 0.1, NOT SHOWN to hold" in said
    user.give("import", "size,seed,cost,heat\n1,8,4,3.1\n1,,3,4.2\n1,,3,3.6")
    said, status = user("status").stdout, user.status()
    assert "Best cost: 3 +/- 0.41" in said
    assert "3.7 +/- 0.23 kW" in said
    assert status["errors"]["cost"] == pytest.approx((2 / 3) ** 0.5 / 2)
    wanted = {"feasible": False, "confirmed": False, "replications": 4, "doubtful": ["heat"]}
    assert {key: status[key] for key in wanted} == wanted
    assert [row["seed"] for row in user.rows("export")] == ["7", "8", "", ""]


def test_a_run_says_which_scenario_limits_what_and_where_it_fails(user):
    simulated(user)
    user.edit("budget = 60", "budget = 24\nx0 = [{ size = 1 }, { size = 3.5 }]")
    done = user("run")
    assert "Trial 3 in -summer failed" in done.stderr
    assert "Best cost: 9 in winter (feasible, trial 0)" in done.stdout
    assert "4 kW in -summer" in done.stdout
    status = user.status()
    assert status["limiting"] == {"cost": "winter", "heat": "-summer"}
    assert status["failures_by_scenario"] == {"-summer": status["failures"]}
    assert "ended with exit code 7  in -summer" in done.stdout
    assert "Took back" in user("retry").stdout
    assert {row["scenario"] for row in user.rows("export") if row["id"] == "3"} == set()
    user("run")
    assert [row["scenario"] for row in user.rows("export") if row["id"] == "3"] == ["'-summer"]


def test_check_tries_every_scenario(user):
    simulated(user)
    said = user("check").stdout
    assert "Objective: cost = 8 in winter" in said
    assert "5 kW in -summer" in said
    user.edit("seed = 1", "x0 = { size = 3.5 }")
    assert "exit code 7" in user("check", code=1).stdout.partition("Trying in -summer")[2]


@pytest.mark.parametrize(
    ("is_noisy", "more", "warning"),
    [
        (True, [], "{trial_seed} is in no argument"),
        (False, ["{trial_seed}"], "set noisy = true"),
        (True, ["{trial_seed}"], ""),
        (False, [], ""),
    ],
)
def test_check_warns_if_the_seed_and_the_noise_do_not_go_together(user, is_noisy, more, warning):
    simulated(user, *more)
    if is_noisy:
        noisy(user)
    said = user("check").stderr
    assert warning in said
    assert bool(said) == bool(warning)


def test_a_noisy_run_ends_confirmed(user):
    simulated(user, "{trial_seed}")
    noisy(user)
    user.edit("at_most = 4", "at_most = 9")
    assert "(feasible, confirmed on" in user("run").stdout
    status = user.status()
    assert status["confirmed"]
    assert 0.01 < status["errors"]["cost"] < 0.1
