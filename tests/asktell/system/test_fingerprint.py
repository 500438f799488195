"""The fingerprint of options and of the files that they name."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from asktell.system import fingerprint


@pytest.fixture
def root(tmp_path):
    (tmp_path / "study/case/mesh").mkdir(parents=True)
    for name in "deck.dat", "my deck.dat", "case/mesh/points":
        (tmp_path / "study" / name).write_text("1")
    return tmp_path / "study"


@pytest.mark.parametrize(
    ("option", "edited"),
    [
        ("deck.dat", "deck.dat"),
        ("my deck.dat", "my deck.dat"),
        (["solve", "--deck=deck.dat"], "deck.dat"),
        (["sh", "-c", "./solve <deck.dat"], "deck.dat"),
        ({"input": Path("deck.dat")}, "deck.dat"),
        (("case",), "case/mesh/points"),
        (Path(), "case/mesh/points"),
    ],
)
def test_an_edit_of_a_named_file_counts(root, option, edited):
    before = fingerprint({"option": option}, root)
    (root / edited).write_text("1")
    assert fingerprint({"option": option}, root) == before
    (root / edited).write_text("2")
    assert fingerprint({"option": option}, root) != before


def test_options_count_but_not_their_order(root):
    assert fingerprint({"a": 1, "b": "x"}, root) == fingerprint({"b": "x", "a": 1}, root)
    others = [{"a": 1, "b": "x"}, {"a": 2, "b": "x"}, {"a": 1, "b": "y"}, {"a": 1, "c": "x"}]
    assert len({fingerprint(each, root) for each in others}) == 4


def test_it_is_the_same_in_another_process_and_place(root, tmp_path):
    code = "fingerprint({'a': root / 'deck.dat', 'b': ['case', root], 'c': {'x', 'y', 'z'}}, root)"
    here = eval(code)
    moved = shutil.move(root, tmp_path / "moved")
    start = "from asktell.system import fingerprint; import pathlib; root = pathlib.Path.cwd()"
    there = subprocess.check_output([sys.executable, "-c", f"{start}; print({code})"], cwd=moved)
    assert there.decode().strip() == here


def test_what_a_run_leaves_does_not_count(root):
    before = fingerprint(Path(), root, skip=["trials"])
    for name in "trials/trial-1/out", "study.db", "study.db-wal", "__pycache__/a.pyc", ".git/HEAD":
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("1")
    assert fingerprint(Path(), root, skip=["trials"]) == before


def test_a_text_that_is_no_file_of_the_study_is_only_text(root):
    options = [str(root.parent), ".", "", "x" * 10_000, "a\0b"]
    before = fingerprint(options, root)
    (root / "deck.dat").write_text("2")
    assert fingerprint(options, root) == before
