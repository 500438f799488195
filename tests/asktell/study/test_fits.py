import sys

import pytest

import asktell as at

RUNS = "run;T;t;A\ncold;1;0;2,02\ncold;1;1;1,2\ncold;1;2,5;0,55\nhot;2;0,5;1,23\nhot;2;3;0,11\n"
STUDY = """\
budget = 50
seed = 1
x0 = { k = 0.6, gain = 1.8 }

[minimize]
measurements = "runs.csv"
time = "t"
outputs = ["A"]
experiment = "run"
conditions = ["T"]

[variables]
k = { type = "real", lower = 0.01, upper = 10, log = true }
gain = { type = "real", lower = 0, upper = 5 }
"""
PROGRAM = """\
import math, sys
k, gain, T, *times = map(float, sys.argv[1:])
print('{"A": %s}' % [gain * math.exp(-k * T * t) for t in times])
"""


@pytest.fixture
def fitter(user):
    user.write("runs.csv", RUNS)
    user.write("study.toml", STUDY)
    return user


def test_a_program_is_fitted_from_a_study_file(fitter):
    fitter.write("model.py", PROGRAM)
    words = [sys.executable, "-S", "model.py", "{k}", "{gain}", "{T}", "{trial_times}"]
    fitter.edit("", f"[simulator]\ncommand = {words}\nfiles = ['model.py']\n")
    assert "5 measurements of A in 2 experiments" in fitter("check").stdout
    assert "95 % interval" in fitter("run").stdout
    fit = at.load("study.db").fit
    assert fit.intervals["k"][0] < 0.5 < fit.intervals["k"][1] < 0.55
    assert fitter.status()["fit"]["parameters"][0]["error"] == fit.errors["k"]
    assert len(fitter.rows("export")) == 50


def test_a_fit_goes_by_hand_too(fitter):
    cold, hot = fitter.rows("ask", "-n", "2")
    assert (cold["scenario"], cold["times"], hot["times"]) == ("cold", "0 1 2.5", "0.5 3")
    fitter.give("tell", f"id,A[0],A[1],A[2]\n{cold['id']},2.02,1.2,0.65\n{hot['id']},1.23,0.11,\n")
    assert fitter.status()["objective"] == pytest.approx(0.01)


def test_a_mistake_in_the_measurements_is_named(fitter):
    fitter.edit("conditions", "condition")
    assert "Did you mean 'conditions'" in fitter("check", code=2).stderr
    fitter.edit("condition ", "conditions ")
    fitter.write("runs.csv", RUNS.replace("1,2\n", "1,2x\n"))
    assert "runs.csv" in fitter("check", code=2).stderr
