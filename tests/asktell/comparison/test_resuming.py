import contextlib
import importlib
import logging
import os
import subprocess
import sys
import time

import attrs
import numpy as np
import psutil
import pytest

import asktell as at
from asktell.comparison import compare
from asktell.comparison._job import Job
from asktell.system import fingerprint


@pytest.fixture
def store(tmp_path):
    return tmp_path / "new" / "runs.jsonl"


@pytest.fixture
def made(monkeypatch):
    """The seeds of the runs that were really made."""
    seeds, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job: seeds.append(job.seed) or run(job))
    return seeds


def runs(store, algorithm="de", problem="g06", **options):
    options = {"seeds": 3, "budget": 50, "jobs": 1, **options}
    return compare({"a": algorithm}, {"p": problem}, store=store, **options).runs


def test_an_interrupted_comparison_goes_on_to_the_same_end(store, made, monkeypatch):
    run = Job.run

    def interrupted(job):
        if job.seed == 2:
            raise KeyboardInterrupt
        return run(job)

    with monkeypatch.context() as patch:
        patch.setattr(Job, "run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            runs(store)
    resumed = runs(store, seeds=4)
    assert made == [0, 1, 2, 3]
    assert resumed == runs(None, seeds=4)


@pytest.mark.parametrize("length", [0, 10, 60, -200, -1])
def test_a_file_that_is_cut_anywhere_is_completed(store, made, length):
    whole = runs(store)
    store.write_bytes(store.read_bytes()[:length])
    assert runs(store) == whole
    made.clear()
    assert runs(store) == whole
    assert not made


def test_a_damaged_line_costs_its_own_run_only(store, made):
    whole = runs(store)
    store.write_text(store.read_text().replace('"seed": 1', "\0\0"))
    with pytest.warns(UserWarning, match="1 damaged line"):
        assert runs(store) == whole
    assert made == [0, 1, 2, 1]


@pytest.mark.parametrize(
    "change",
    [
        {"budget": 51},
        {"gap": 0.5},
        {"workers": 2},
        {"stop_at_target": False},
        {"rough": {"noise": 0.1}},
        {"algorithm": "de:population=9"},
        {"problem": "g08"},
    ],
)
def test_runs_with_other_settings_are_neither_used_nor_lost(store, made, change):
    first = runs(store)
    with pytest.warns(UserWarning, match="3 runs of 'a' .* had other settings"):
        assert runs(store, **change) == runs(None, **change)
    assert len(made) == 9
    assert runs(store) == first
    assert len(made) == 9


def test_a_run_that_ended_in_an_error_is_tried_again(store, made):
    for _ in range(2):
        with pytest.warns(UserWarning, match="ended in an error"):
            runs(store, lambda task: 1 / 0, seeds=1)
    assert made == [0, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my notes", "not the store"),
        (b"a,b\n1,2", "not the store"),
        (b'{"asktell": "comparison", "format": 2}\n{"torn', "Upgrade asktell"),
    ],
)
def test_another_kind_of_file_is_left_alone(tmp_path, content, message):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        runs(path)
    assert path.read_bytes() == content


def defined(source):
    names = {"__name__": "script", "at": at, "attrs": attrs, "np": np, "logging": logging}
    exec(source, names)
    return names["thing"]


PART = """
@attrs.define
class Step(at.Variation):
    size: float = 1.0
    def vary(self, members, run):
        return members.x + self.size * SLOPE
SLOPE = 2
thing = at.Builder.like("de").vary(Step()).build()
"""
FUNCTION = """
DATA, x, log = np.arange(5000.0), 1, logging.getLogger()
def helper(x): return x + 7
def outer(k): return lambda t: log.debug("") or helper(t.x) * k + DATA.sum()
thing = at.Benchmark(at.Problem.box([0], [4]), outer(3))
"""
CLASS = """
class Model:
    PRICE = 2
    def __init__(self): self.tax = 3
    @property
    def area(self): return 4
thing = lambda trial: Model().PRICE * Model().tax * Model().area
"""


@pytest.mark.parametrize(
    ("source", "old", "new", "matters"),
    [
        (PART, "x + self", "x - self", True),
        (PART, "Step()", "Step(0.5)", True),
        (PART, "SLOPE = 2", "SLOPE = 3", True),
        (PART, "SLOPE = 2", "# A comment.\nSLOPE = 2", False),
        (FUNCTION, "x + 7", "x + 8", True),
        (FUNCTION, "outer(3)", "outer(4)", True),
        (FUNCTION, "[4]", "[5]", True),
        (FUNCTION, "def helper", "DATA[2500] = 0\ndef helper", True),
        (FUNCTION, ", 1, ", ", 2, ", False),
        (CLASS, "PRICE = 2", "PRICE = 5", True),
        (CLASS, "tax = 3", "tax = 5", True),
        (CLASS, "return 4", "return 5", True),
    ],
)
def test_a_fingerprint_follows_code_and_data(source, old, new, matters):
    edited = source.replace(old, new)
    assert edited != source
    assert (fingerprint(defined(source)) != fingerprint(defined(edited))) == matters


@pytest.mark.parametrize("use", ["from model import cost", "import model; cost = model"])
def test_a_fingerprint_follows_the_users_other_files(tmp_path, monkeypatch, use):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def of(model):
        (tmp_path / "model.py").write_text(model)
        importlib.invalidate_caches()
        try:
            return fingerprint(defined(f"{use}\nthing = lambda trial: cost"))
        finally:
            del sys.modules["model"]

    first = of("def cost(x): return x + 1")
    assert first == of("def cost(x): return x + 1  # A comment.") != of("def cost(x): return x + 2")


def test_another_process_finds_the_stored_runs(store):
    script = (
        "import sys, asktell as at; from asktell.comparison import compare\n"
        "peer = lambda task: task.f(task.lower) if 'a' in {'a', 'b', 'c'} else None\n"
        "compare(['auto', peer], ['p1', at.create('problem', 'g06')], seeds=1, budget=5, jobs=1, "
        "store=sys.argv[1])"
    )
    for hash_seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        command = [sys.executable, "-W", "error", "-c", script, store]
        subprocess.run(command, check=True, env=environment)
    assert len(store.read_text().splitlines()) == 1 + 4


@pytest.mark.skipif(os.name != "posix", reason="Only there does an orphan get another parent.")
def test_workers_end_when_the_comparison_is_killed():
    script = (
        "import os, time; from asktell.comparison import compare\n"
        "def slow(task): os.write(1, b'%d\\n' % os.getpid()); time.sleep(300)\n"
        "compare(slow, 'p1', seeds=2, jobs=2)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as comparison:
        workers = [psutil.Process(int(comparison.stdout.readline())) for _ in range(2)]
        comparison.kill()

    def alive(worker):
        with contextlib.suppress(psutil.NoSuchProcess):
            return worker.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60
    while any(map(alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(alive, workers))
