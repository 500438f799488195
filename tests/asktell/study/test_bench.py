import csv
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from asktell.study._cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)  # Plots are tested elsewhere.
    return lambda line: CliRunner().invoke(main, f"bench -j 1 --budget 40 --seeds 2 {line}")


def test_it_sweeps_reports_and_goes_on(command):
    sweeps = "--sweep population=5 --sweep population=8"
    line = f"-a de {sweeps} -p engineering --rough noise=1e-6,shift=true -o out"
    first = command(f"{line} --seeds 7-8")
    assert first.exit_code == 0
    assert "Wilcoxon's test, by evaluations" in first.output
    assert "pip install 'asktell[plots]'" in first.output
    with Path("out/runs.csv").open(newline="") as file:
        runs = [(row["algorithm"], row["seed"]) for row in csv.DictReader(file)]
    assert runs == [(f"de:population={n}", seed) for n in (5, 8) for seed in "78"] * 3
    assert command(f"{line} --seeds 7-9").exit_code == 0
    assert len(Path("out/runs.jsonl").read_text().splitlines()) == 1 + 2 * 3 * 3


def test_it_takes_a_toml_recipe_and_a_users_own_code(command):
    Path("mine.toml").write_text(
        'start = "uniform"\nvary = ["de-mutation"]\nsurvive = "one-to-one"\n'
    )
    Path("own.py").write_text(
        "import asktell as at\n"
        "slope = at.Benchmark(at.Problem.box([1], [2]), lambda t: t.x[0], 1.0)\n"
        "def corner(task): task.f(task.lower)\n"
    )
    result = command("-a mine.toml -a own.py:corner -p own.py:slope --full-budget")
    rows = [line.split()[:5] for line in result.output.splitlines()]
    assert result.exit_code == 0
    assert rows[1][:3] == ["slope", "mine", "2"]
    assert rows[2] == ["slope", "corner", "2", "2", "100%"]


def test_it_lists_the_names(command):
    output = " ".join(command("--list").output.split())
    assert "suite engineering dispatch vessel ring" in output


def test_an_error_in_a_run_sets_the_status(command):
    Path("own.py").write_text("def broken(task): raise RuntimeError(chr(27) + '[2J')")
    result = command("-a own.py:broken -a de -p p1")
    assert result.exit_code == 1
    assert result.stderr.startswith("2 of 4 runs ended in an error")
    assert result.stderr.endswith("RuntimeError: \\x1b[2J\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-a eacopp -p p1", "Did you mean 'eacop'"),
        ("-a de -p p1 --seeds many", "a range such as"),
        ("-a de -p p1 --sweep population", "population=10,20,40"),
        ("-a de -p p1 --rough noise", "name=value"),
        ("-a de:rate=0.1,rate=0.2 -p p1", "sets 'rate' twice"),
        ("-a de -p study.toml", "file.py:name"),
        ("-a absent.json -p p1", "absent.json"),
    ],
)
def test_a_slip_gets_one_message(command, line, message):
    result = command(line)
    assert isinstance(result.exception, SystemExit)
    assert result.exit_code == 2
    assert message in result.output
