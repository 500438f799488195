"""check, run, init, list and describe, and the program as a whole."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

import asktell as at
from asktell.assembly._catalogue import catalogue
from asktell.study._cli import main
from asktell.study._study import read_study
from platforms import APART, PYTHON, WINDOWS, only_posix, press_ctrl_c

DOCS = Path(__file__).parents[3] / "docs"
ASKTELL = [sys.executable, "-m", "asktell"]
WORKS = """
import os, sys, time
_, volume, packing, root = sys.argv
with open(root + "/calls", "a") as file:
    print(volume, file=file)
print("cost =", volume, "\\npurity = 0.8\\ngot =", packing)
"""


@pytest.fixture
def script(user):
    user.edit("budget = 18", "budget = 3")
    user.edit("workers = 4", "workers = 1")
    command = [*PYTHON[:-1], "sim.py", "{volume}", "{packing}", "{root_folder}"]
    user.edit("", f"[simulator]\ncommand = {json.dumps(command)}\n")
    user.write("sim.py", WORKS)
    return lambda text: user.write("sim.py", text)


@pytest.fixture(autouse=True)
def forget_plugins():
    yield
    catalogue.cache_clear()


def calls():
    return Path("calls").read_text().split() if Path("calls").exists() else []


def test_check_shows_one_simulation_and_stores_nothing(user, script, monkeypatch):
    user.edit('"raschig", "pâll"', '"a; touch b $(c)"')
    folder = Path.cwd()
    monkeypatch.chdir("/")
    shown = user("check", study=str(folder / "study.toml")).stdout
    assert f"Folder:  {folder / 'trials' / 'trial'}" in shown
    quoted = '"a; touch b $(c)"' if WINDOWS else "'a; touch b $(c)'"
    for words in quoted, "got = a; touch b $(c)", "purity = 0.8", "margin 0.1":
        assert words in shown
    assert len((folder / "calls").read_text().split()) == 1
    assert not (folder / "study.db").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"import os; os.write(2, b'no \033]0;licence'); os._exit(4)", "exit code 4"),
        ("print('cost = 1')", "purity"),
        ("print('cost = nan'); print('purity = 1')", "cost is NaN"),
    ],
)
def test_check_fails_with_the_simulator(user, script, text, cause):
    script(text)
    shown = user("check", code=1).stdout
    assert cause in shown.partition("Failed:")[2]
    assert "\x1b" not in shown


def test_run_goes_on_without_repeating_a_simulation(user, script):
    done = user("run")
    assert "3/3" in done.stderr
    assert "\r" not in done.stderr
    user.edit("budget = 3", "budget = 5")
    done = user("run")
    assert "The budget went from 3 to 5" in done.stderr
    assert "5 of 5 evaluations" in done.stdout
    assert len(calls()) == len(set(calls())) == 5
    assert user.status()["objective"] == min(map(float, calls()))


def test_run_gives_up_on_a_mistake_without_a_traceback(user, script):
    user.edit("{volume}", "{volume[2]}")
    user.edit("seed = 1", "give_up_after = 2")
    done = user("run", code=1)
    assert "{volume[2]} does not fit" in done.stdout
    assert "Traceback" not in done.output
    assert user.status()["failures"] == 2


def test_ctrl_c_keeps_what_is_finished(user, script):
    script(WORKS + "time.sleep(600 * (len(open(root + '/calls').readlines()) == 2))")
    with subprocess.Popen([*ASKTELL, "run", "study.toml"], **APART) as running:
        while len(calls()) < 2 and running.poll() is None:
            time.sleep(0.05)
        press_ctrl_c(running)
    assert running.returncode == 130
    assert (user.status()["evaluations"], len(user.status()["pending"])) == (1, 1)
    user("run")
    assert (len(calls()), len(set(calls()))) == (4, 3)


def test_run_needs_a_simulator(user):
    assert "asktell ask" in user("run", code=2).stderr


def test_any_registered_simulator_will_do(user):
    class Model:
        """Has a method `run`, which is none of our business."""

        def __init__(self, price):
            self.price = price

        def __call__(self, trial):
            return {"cost": self.run(trial["tanks"]), "purity": 1}

        def run(self, tanks):
            return self.price * tanks

    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.simulator("model", Model)

    user.edit("seed = 1", 'x0 = { volume = 1, tanks = 1, packing = "raschig" }')
    user.edit("workers = 4", "workers = 1")
    user.edit("", '[simulator]\nname = "model"\nprice = 7\ntimeout = 600')
    at.register(Plugin(), "theirs")
    assert re.search(r"simulator +model +theirs", user("list", study="").stdout)
    assert "Objective: cost = 7" in user("check").stdout
    assert "Best cost: 7 " in user("run").stdout


@pytest.mark.parametrize(("name", "seconds"), [("watchful", 14), ("careless", 7)])
def test_a_worker_is_ended_if_its_simulator_does_not_end_itself(user, name, seconds):
    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.simulator("watchful", lambda timeout: print)
            registry.simulator("careless", lambda: print)

    at.register(Plugin(), "theirs")
    user.edit("", f'[simulator]\nname = "{name}"\ntimeout = 7')
    assert read_study(Path("study.toml")).simulator() == (print, seconds)


def test_init_overwrites_nothing(user):
    before = Path("study.toml").read_bytes()
    assert "exists already" in user("init", study="", code=2).stderr
    assert (Path("study.toml").read_bytes(), Path("reactor.py").exists()) == (before, False)


def test_list_and_describe(user):
    listed = json.loads(user("list", "algorithms", "--json", study="").stdout)
    assert {"kind": "algorithm", "name": "de", "package": "asktell_differential"} in listed
    assert [each["name"] for each in listed] == at.registered("algorithm")
    shown = user("describe", "de", study="").stdout
    assert "Differential evolution" in shown
    assert re.search(r"rate +0.9\n.*Recipe:.*survive +one-to-one", shown, re.DOTALL)
    recipe = json.loads(user("describe", "de", "--recipe", study="").stdout)
    assert at.Algorithm.from_recipe(recipe) == at.algorithm("de")
    assert "Did you mean 'de-mutation'" in user("describe", "de-mutaton", study="", code=2).stderr


def test_every_part_and_algorithm_can_be_described(user):
    for each in json.loads(user("list", "--json", study="").stdout):
        if each["kind"] not in ("problem", "simulator") or each["name"] in ("g06", "command"):
            assert each["package"] in user("describe", each["name"], study="").stdout


def test_help_covers_each_command_and_so_does_the_manual(user):
    manual = (DOCS / "command-line.md").read_text(encoding="utf-8")
    for name, command in main.commands.items():
        assert f"`asktell {name}" in manual
        flags = [flag for each in command.params for flag in each.opts if flag[0] == "-"]
        assert name in ("bench", "tune") or [flag for flag in flags if flag not in manual] == []
        assert "Usage:" in user(name, "--help", study="").stdout
    assert "--seeds" in user("bench", "--help", study="").stdout
    assert user("--version", study="").stdout == f"asktell {at.__version__}\n"


@pytest.mark.parametrize("words", [["status", "study.toml"], ["list"], ["--help"]])
def test_quick_commands_import_nothing_heavy(user, words):
    user.give("import", "volume,tanks,packing,cost,purity\n1,1,raschig,1,1")
    command = [sys.executable, "-X", "importtime", *ASKTELL[1:], *words]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert re.findall(r"\| +(scipy|openpyxl|tqdm|joblib|psutil|pandas)$", imported, re.M) == []


def test_the_study_that_init_writes_runs_as_it_is(user):
    user("init", study="my étude")
    assert "simulator works" in user("check", study="my étude/study.toml").stdout
    study = Path("my étude/study.toml")
    study.write_bytes(study.read_bytes().replace(b"budget = 80", b"budget = 4"))
    assert "4 of 4 evaluations" in user("run", study=str(study)).stdout


def test_what_goes_to_a_file_keeps_every_letter(user):
    user.edit('"raschig", "pâll"', '"水â"')
    user.give("import", "volume,tanks,packing,cost,purity\n1,1,水â,1,1")
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    for words in ["status"], ["ask"], ["export", "-"]:
        command = [*ASKTELL, words[0], "study.toml", *words[1:]]
        printed = subprocess.run(command, capture_output=True, env=env, check=True).stdout
        assert "水â".encode() in printed
        assert b"\r\r" not in printed


@only_posix
def test_the_tutorial_runs_as_it_is_written(ram_path):
    page = (DOCS / "simulators.md").read_text(encoding="utf-8")
    commands = "\n".join(re.findall(r"^```sh\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-ec", commands], cwd=ram_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    result = at.load(ram_path / "reactor" / "study.db")
    assert (result.feasible, result.evaluations) == (True, 120)
    assert result.objective < min(result.history.objective[result.history.source == "added"])
    assert result.outputs["purity"] >= 0.75 - 1e-6
    assert "peak_temperature" in (ram_path / "reactor" / "report.html").read_text("utf-8")
    assert at.load(ram_path / "reactor" / "by-hand.db").evaluations > 1


@pytest.mark.parametrize(("slope", "code"), [(2, 0), (3, 1)])
def test_check_compares_a_programs_gradients_with_differences(user, slope, code):
    outcome = f"{{'f': 2 * float(sys.argv[1]), 'gradients': {{'f': [{slope}]}}}}"
    user.write("model.py", f"import json, sys\nprint(json.dumps({outcome}))")
    user.write(
        "study.toml",
        'minimize = "f"\nbudget = 9\ngradients = true\n'
        '[variables]\na = { type = "real", lower = 0, upper = 1 }\n'
        f"[simulator]\ncommand = ['{sys.executable}', 'model.py', '{{a}}']\nfiles = ['model.py']\n",
    )
    printed = user("check", code=code).stdout
    assert ("f by a  3,  not 2" if code else "all agree") in printed
