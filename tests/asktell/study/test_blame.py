"""Outages, changed simulators and failures that are taken back, from the command line."""

import sys
from pathlib import Path

import pytest

import asktell as at
from asktell.execution import _triage

MODEL = """
import os, sys
if os.path.exists(sys.argv[2] + "/down"):
    sys.exit("The licence server does not answer.")
print("cost =", float(sys.argv[1]))
print("purity = 1")
"""
SIMULATOR = f"""
[simulator]
command = [{sys.executable!r}, "-IS", "model.py", "{{volume}}", "{{root_folder}}"]
""".replace("\\\\", "/")


@pytest.fixture
def failed(user):
    """Trials 1 to 3 have failed."""
    user("ask")
    causes = "0,1,1,\n1,,,Diverged at t = 3.5\n2,,,Diverged at t = 7\n3,,,no licence\n"
    user.give("tell", f"id,cost,purity,failure\n{causes}")
    return user


@pytest.mark.parametrize(
    ("words", "taken"),
    [
        ([], [1, 2, 3]),
        (["3", "1"], [1, 3]),
        (["--cause", "Licence"], [3]),
        (["--cause", "Diverged at t = #"], [1, 2]),
        (["2", "3", "--cause", "Diverged"], [2]),
    ],
)
def test_failures_are_refunded_and_handed_out_again(failed, words, taken):
    assert f"Took back {len(taken)} failure" in failed("retry", *words).stdout
    status = failed.status()
    assert (status["evaluations"], status["failures"]) == (4 - len(taken), 3 - len(taken))
    assert [int(row["id"]) for row in failed.rows("ask", "-n", str(len(taken)))] == taken
    failed.give("tell", f"id,cost,purity\n{taken[0]},0.5,1\n")
    assert failed.status()["objective"] == 0.5


@pytest.mark.parametrize(
    ("words", "said"),
    [(["1", "0"], "not 0. These failed: 1, 2"), (["--cause", "timed (out"], "asktell status")],
)
def test_what_did_not_fail_is_refused_and_nothing_changes(failed, words, said):
    assert said in failed("retry", *words, code=2).stderr
    assert failed.status()["failures"] == 3


def test_retry_with_nothing_to_take_back(user):
    assert "has no store" in user("retry", code=2).stderr
    user("ask")
    assert "No trial has failed" in user("retry").stdout


@pytest.fixture
def study(user, monkeypatch):
    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (0.2, 0.2))
    user.write("model.py", MODEL)
    user.edit("", SIMULATOR)
    user.edit("workers = 4", "workers = 1")
    user.edit("budget = 18", "budget = 3")
    return user


def test_an_outage_ends_in_an_error_and_the_study_resumes(study):
    study("run")
    study.edit("budget = 3", "budget = 10")
    Path("down").touch()
    assert "The licence server does not answer" in study("run", code=1).stderr.split("Trying")[1]
    assert (study.status()["evaluations"], study.status()["failures"]) == (3, 0)
    Path("down").unlink()
    study("run")
    assert (len(study.rows("export")), study.status()["failures"]) == (10, 0)


def test_a_store_of_failures_is_cured_by_retry(study):
    Path("down").touch()
    assert "`asktell retry` takes them back" in study("run", code=1).stderr
    Path("down").unlink()
    study("retry")
    study("run")
    assert (study.status()["evaluations"], study.status()["failures"]) == (3, 0)


def test_an_edited_script_is_noticed(study):
    study("run")
    assert "has changed" not in study("check").stdout + study("status").stdout
    study.write("model.py", MODEL.replace("float(", "5000 + float("))
    assert "the simulator has changed" in study("check").stdout
    assert "the simulator has changed" in study("status").stdout
    study("report")
    assert "the simulator has changed" in Path("study.html").read_text(encoding="utf-8")
    study.edit("budget = 3", "budget = 5")
    assert "The simulator has changed" in study("run").stderr
    assert study.status()["objective"] > 5000
    assert len(study.rows("export")) == 5


def test_a_unit_that_is_declared_late_does_not_relabel_stored_numbers(study):
    study.write("model.py", MODEL.replace("purity = 1", "purity = 950 mV"))
    assert "purity has no declared unit, so it is taken in mV" in study("check").stdout
    assert "the limit is taken to be in mV" in study("run").stderr
    study.edit("at_least = 0.7", 'at_least = 0.7, unit = "V"')
    study.edit("budget = 3", "budget = 4")
    study("run")
    assert study.status()["outputs"]["purity"] == 0.95


def test_an_undeclared_unit_that_changes_stops_the_run_until_it_is_declared(study):
    study.write(
        "model.py", 'import sys\nprint("purity = 1 cost =", ["950 mW", "1.2 W"][sys.argv[1] > "0"])'
    )
    study.edit('"{volume}"', '"{trial_id}"')
    assert 'unit = "mW"' in study("run", code=1).stderr
    assert 'unit = "mW"' in study("run", code=1).stderr
    study.edit("", 'outputs = { cost = { unit = "mW" } }')
    study.write("model.py", 'print("purity = 1 cost = 0.95 W")')
    study("retry")
    study("run")
    assert {row["cost"] for row in study.rows("export")} == {"950.0"}


def test_a_plugins_options_and_files_are_noticed(user):
    class Plugin:
        @at.hookimpl
        def asktell_register(self, registry):
            registry.simulator("offset", offset)

    def offset(file, factor=1):
        base = factor * float(Path(file).read_text())
        return lambda trial: {"cost": base + trial["tanks"], "purity": 1}

    at.register(Plugin(), "third_party")
    user.edit("workers = 4", "workers = 1")
    user.edit("", '[simulator]\nname = "offset"\nfile = "base.txt"\n')
    for budget, base, more, least in (20, 10, "", 10), (22, 20, "", 20), (24, 20, "factor = 2", 40):
        user.write("base.txt", str(base))
        user.edit(f"budget = {budget - 2}", f"budget = {budget}")
        user.edit("", more)
        user("run")
        assert least < user.status()["objective"] <= least + 6
