"""A study on a network share."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import asktell as at
from helpers import cube
from platforms import only_windows

pytestmark = only_windows


@pytest.fixture
def share(tmp_path):
    path = Path(rf"\\localhost\{tmp_path.drive[0]}$", *tmp_path.parts[1:])
    if not os.path.isdir(path):
        pytest.skip("the drive is not shared")
    return path


def test_a_study_runs_and_resumes_on_a_unc_path(user, share):
    study = share / "a #1%" / "study.toml"
    user("init", study=str(study))
    text = study.read_bytes()
    for budget in 3, 5:
        study.write_bytes(text.replace(b"budget = 80", b"budget = %d" % budget))
        user("run", study=str(study))
    user("report", study=str(study))
    assert at.load(study.with_suffix(".db")).evaluations == 5
    assert not list(study.parent.glob("*.lock"))


def test_a_store_has_one_writer_by_whatever_path(share, tmp_path):
    code = "import sys, asktell as at; box = at.Problem.box([0], [1]); "
    code += "at.Optimizer(box, budget=1, store=sys.argv[1])"
    with at.Optimizer(cube(1), "de", budget=1, store=share / "run.db"):
        other = subprocess.run(
            [sys.executable, "-c", code, tmp_path / "run.db"], capture_output=True
        )
    assert b"in use by another run" in other.stderr
