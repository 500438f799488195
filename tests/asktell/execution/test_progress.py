import io
import itertools
import sys
from types import SimpleNamespace

import pytest

import asktell as at
from asktell.execution import _progress

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")
PROBLEM = at.Problem.box([0], [1], n_ineq=1, maximize=True)
OUTCOMES = [(9.0, [1.0]), at.Failure("dry"), (2.5, [0.0]), (1.0, [0.0])]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(monkeypatch):
    """Runs four trials, each of which takes `seconds` on the display's clock."""
    clock = [0.0]
    monkeypatch.setattr(_progress, "time", SimpleNamespace(monotonic=lambda: clock[0]))

    def go(seconds, budget=4, **options):
        def fun(trial):
            clock[0] += seconds
            return OUTCOMES[trial.id]

        return at.optimize(fun, PROBLEM, "de", budget=budget, seed=1, **options)

    return go


def test_a_log_gets_plain_lines(run, capsys):
    run(1800, progress=True)
    assert capsys.readouterr().err.splitlines() == [
        "de: 0/4 in 0:00:00",
        "de: 1/4 in 0:30:00, 1:30:00 left, best 9 (infeasible)",
        "de: 2/4 in 1:00:00, 1:00:00 left, best 9 (infeasible), 1 failed",
        "de: 3/4 in 1:30:00, 0:30:00 left, best 2.5 (feasible), 1 failed",
        "de: 4/4 in 2:00:00, best 2.5 (feasible), 1 failed",
    ]


def test_the_time_left_of_a_resumed_run_goes_by_its_own_trials(run, capsys, tmp_path):
    run(1, budget=2, store=tmp_path / "run.db")
    run(1800, store=tmp_path / "run.db", progress=True)
    assert capsys.readouterr().err.splitlines()[:2] == [
        "de: 2/4 in 0:00:00, best 9 (infeasible), 1 failed",
        "de: 3/4 in 0:30:00, 0:30:00 left, best 2.5 (feasible), 1 failed",
    ]


def test_quick_trials_do_not_flood_a_log(run, capsys):
    run(0.01, progress=True)
    assert [line[4] for line in capsys.readouterr().err.splitlines()] == ["0", "1", "4"]


def test_a_log_gets_nothing_unasked(run, capsys):
    run(1)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_one_line_that_is_redrawn(run, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run(1, progress=False)
    assert not terminal.getvalue()
    run(1)
    frames = [frame for frame in terminal.getvalue().split("\r") if frame.strip()]
    assert [told for told, _ in itertools.groupby(frame[4] for frame in frames)] == list("01234")
    assert frames[-1].startswith("de: 4/4 in 0:00:04, best 2.5 (feasible), 1 failed |")
    assert terminal.getvalue().count("\n") == 1
