"""A command of several steps, and a command's version."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import asktell as at
from asktell_simulators import Command
from platforms import PYTHON, WINDOWS


def steps(*codes, **options):
    return Command([[*PYTHON, code] for code in codes], **options)


def test_a_study_file_runs_its_steps_in_turn_in_one_folder():
    Path("mesh.py").write_text("import sys; print(sys.argv[1], file=open('grid', 'w'))")
    Path("solve.py").write_text("print('cost =', 2 * float(open('grid').read()))")
    table = tomllib.loads('command = [["mesh.py", "{size}"], ["solve.py"]]')
    execution = at.create("simulator", "command", **table).run({"size": 1.5})
    assert (execution.outcome, execution.exit_code, execution.remarks) == ({"cost": 3}, 0, [])
    first, second, *_ = str(execution).splitlines()
    assert "mesh.py" in first
    assert "solve.py" in second


def test_the_step_that_fails_is_named_and_is_the_last():
    execution = steps("print('f = 1')", "raise SystemExit(3)", "open('third', 'w')").run({})
    name = Path(PYTHON[0]).name
    assert execution.outcome.cause.startswith(f"step 2 ({name}) ended with exit code 3")
    assert not (execution.folder / "third").exists()


def test_the_steps_share_the_timeout():
    failure = steps(*["import time; time.sleep(0.25); print('f = 1')"] * 20, timeout=0.6)({})
    assert "timed out after 0.6 s" in failure.cause


def test_a_step_can_build_the_next():
    text = "@echo f = {x}" if WINDOWS else "#!/bin/sh\necho f = {x}"
    build = f"import os; print({text!r}, file=open('a.bat', 'w')); os.chmod('a.bat', 0o755)"
    assert Command([[*PYTHON, build], ["./a.bat"]])({"x": 2}) == {"f": 2}
    failure = Command([[*PYTHON, "pass"], ["./a.exe"]])({})
    assert failure.cause.startswith("step 2 (a.exe) was not there")
    assert not failure.retry


OPTIONS = {
    "command": [["model.py", "--table={root_folder}/table.txt", "out.txt"], [PYTHON[0], "post.py"]],
    "templates": ["deck"],
    "files": ["data"],
    "results": "out.txt",
}


@pytest.fixture
def study():
    Path("a study/data").mkdir(parents=True)
    for name in "model.py", "post.py", "table.txt", "data/part", "library":
        Path("a study", name).write_text("1")
    Path("a study/deck").write_text(".include {root_folder}/library")
    return lambda root="a study", **options: Command(**OPTIONS | options, root=root).version


@pytest.mark.parametrize(
    "name", ["model.py", "post.py", "table.txt", "deck", "data/part", "data/new", "library"]
)
def test_the_version_follows_each_file(study, name):
    before = study()
    Path("a study", name).write_text("2")
    assert study() != before


def test_the_version_follows_the_options_that_decide_an_outcome(study):
    changes = {"env": {"A": 1}, "forbid": "bad", "outputs": {"f": {"key": "g"}}, "timeout": 5}
    assert len({study(), *(study(**{name: value}) for name, value in changes.items())}) == 5
    assert study(keep="all", workdir="elsewhere", grace=5, expect=["f"]) == study()


def test_a_log_that_a_shell_appends_to_is_no_input(study):
    command = [*PYTHON, 'echo {x} >> "{root_folder}/calls"']
    before = study(command=command)
    Path("a study/calls").write_text("1")
    assert study(command=command) == before


def test_the_version_is_the_same_elsewhere_and_after_a_run(study):
    before = study()
    shutil.move("a study", "moved")
    Command(**OPTIONS, root="moved").run({})
    Path("moved/out.txt").write_text("left from a run by hand")
    code = f"import asktell_simulators as s; print(s.Command(**{OPTIONS!r}).version, end='')"
    env = os.environ | {"PYTHONHASHSEED": "1"}
    other = subprocess.check_output([sys.executable, "-c", code], cwd="moved", env=env, text=True)
    assert study("moved") == other == before
