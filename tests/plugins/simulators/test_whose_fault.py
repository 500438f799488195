"""What a command blames on the machine, and whose folders stay."""

import errno
import os
import signal
from pathlib import Path

import pytest

import asktell as at
from asktell.system import ProcessTree
from asktell_simulators import Command
from platforms import PYTHON, WINDOWS, only_posix, only_windows

NOW = {"retry_wait": 0}


def folders():
    return sorted(path.name.split("-")[1] for path in Path("trials").iterdir())


@pytest.mark.parametrize(
    ("command", "options"),
    [(["model.py"], {}), ([PYTHON[0], "model.py"], {}), ([*PYTHON, "1"], {"files": ["model.py"]})],
)
def test_a_program_or_a_file_that_has_gone(command, options):
    Path("model.py").touch()
    simulate = Command(command, **options, **NOW)
    Path("model.py").unlink()
    for failure in simulate({}), simulate.run({}).outcome:
        assert failure.retry
        assert "model.py" in failure.cause
    assert not list(Path().glob("trials/*"))


def test_a_program_that_a_script_cannot_start():
    text = "@no-such-solver\n@exit %errorlevel%" if WINDOWS else "#!/bin/sh\nno-such-solver"
    Path("run.bat").write_text(text)
    Path("run.bat").chmod(0o755)
    failure = Command(["./run.bat"], **NOW)({})
    assert failure.retry
    assert "could not be started" in failure.cause


@only_posix
@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("name", ["TERM", "INT", "KILL", "FPE", "ABRT"])
def test_a_signal_is_the_designs_only_if_it_is_a_crash(shell, name, wrapped):
    script = f"ulimit -c 0; kill -{name} $$"
    failure = shell(f"sh -c '{script}'; exit $?" if wrapped else script, **NOW)({})
    assert failure.retry is (name in ("TERM", "INT", "KILL"))
    number = signal.Signals[f"SIG{name}"]
    assert (f"exit code {128 + number}" if wrapped else f"signal {number}") in failure.cause


@only_windows
def test_a_console_that_is_closed(python):
    assert python("os._exit(0xC000013A - 2**32)", **NOW)({}).retry


def test_lack_of_memory_is_the_designs(python, monkeypatch):
    monkeypatch.setattr(ProcessTree, "out_of_memory", True)
    failure = python("os.kill(os.getpid(), 9)")({})
    assert (failure.cause.splitlines()[0], failure.retry) == ("ran out of memory", False)


@pytest.mark.parametrize("call", ["write_text", "write_bytes"])  # Before the run, and after it.
def test_a_full_disk_even_if_the_program_seems_to_succeed(python, monkeypatch, call):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, call, full)
    failure = python("print('f = 1')", **NOW)({})
    assert failure.retry
    assert "No space left" in failure.cause
    assert "Make room" in failure.cause
    assert folders() == []


def test_a_full_disk_that_only_the_log_tells_of(python):
    assert python("sys.exit('cannot write mesh: Disk quota exceeded')", **NOW)({}).retry


@pytest.mark.parametrize("options", [{}, {"workers": 1}, {"vectorized": True}])
def test_a_failed_trials_folder_stays_whoever_finds_the_fault(python, options):
    printed = ["f = 1\ng = 1 2", "f = inf\ng = 1 2", "f = 2\ng = 1 2", "f = 1\ng = 1 2 3", "f = 1"]
    simulate = python(f"print({printed!r}[{{trial_id}}])")
    problem = at.Problem(
        [at.Real("x", 0, 1)], minimize="f", constraints=[at.AtMost("g", 9, size=2)]
    )
    together = "vectorized" in options  # There, one malformed outcome fails its whole batch.
    fun = (lambda batch: [*map(simulate, batch)]) if together else simulate
    with pytest.warns(UserWarning, match="Trial 1 failed"):
        at.optimize(fun, problem, "de", budget=3 if together else 5, **options)
    assert folders() == (["1"] if together else ["1", "3", "4"])


def test_so_it_does_if_a_function_around_the_command_finds_it(python):
    simulate = python("print('a = {x}')")
    problem = at.Problem([at.Integer("x", 0, 2)], minimize="f")
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        at.optimize(lambda trial: 1 / simulate(trial.params)["a"], problem, budget=3)
    [folder] = Path("trials").iterdir()
    assert (folder / "stdout.log").read_text() == "a = 0\n"
