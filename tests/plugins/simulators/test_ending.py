"""No program outlives its trial, however the trial ends."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import asktell as at
from asktell_simulators import Command
from platforms import (
    APART,
    PYTHON,
    is_alive,
    kill_outright,
    only_linux,
    only_posix,
    press_ctrl_c,
    wait_until,
)

# A wrapper whose solver ignores SIGTERM. It writes the ids of both once they run.
SOLVER = """
import os, signal, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
with open("pids", "w") as file:
    print(os.getppid(), os.getpid(), file=file)
os.replace("pids", "../../pids")
time.sleep(600)
"""
HANG = [
    *PYTHON,
    f"import subprocess; print('batch job 42', flush=True); subprocess.run({[*PYTHON, SOLVER]!r})",
]
NOTE = "import os; print({job}, {x}, file=open('note', 'w')); os.replace('note', '../../cancelled')"
CANCEL = {"cancel": [*PYTHON, NOTE], "job": r"batch job (\d+)", "grace": 0.1}


def survivors():
    pids = [int(pid) for pid in Path("pids").read_text().split()]
    assert pids
    return [pid for pid in pids if is_alive(pid)]


def until_started(run):
    """Repeats with more time if a loaded machine let it run out before the program had begun."""
    for timeout in 0.5, 3, 20:
        outcome = run(timeout)
        if Path("pids").exists():
            return outcome
    raise AssertionError("The program never started.")


@pytest.mark.parametrize("detach", [True, pytest.param(False, marks=only_linux)])
def test_a_timeout_ends_the_wrapper_and_its_solver_and_cancels_the_job(detach):
    failure = until_started(lambda t: Command(HANG, timeout=t, detach=detach, **CANCEL)({"x": 1}))
    assert failure.cause.startswith("timed out after")
    assert not failure.retry
    assert survivors() == []
    assert Path("cancelled").read_text() == "42 1\n"


@only_linux
def test_a_daemon_that_a_success_leaves_is_ended_and_no_job_is_cancelled(shell):
    daemon = "setsid sh -c 'echo $$ > {root_folder}/pids; exec sleep 600' &"
    script = f"{daemon} until [ -s {{root_folder}}/pids ]; do sleep 0.01; done; echo f = 1"
    assert shell(script, cancel=["touch", "{root_folder}/cancelled"])({}) == {"f": 1}
    assert survivors() == []
    assert not Path("cancelled").exists()


def test_the_way_of_killing_can_be_replaced(shell):
    script = "trap 'echo asked nicely; exit' USR1; echo $$ > {root_folder}/pids; sleep 600 & wait"
    kill = ["sh", "-c", "kill -USR1 {pid}"]
    failure = until_started(lambda t: shell(script, timeout=t, kill=kill)({}))
    assert "stdout.log: asked nicely" in failure.cause
    assert survivors() == []


@only_linux
@pytest.mark.parametrize("detach", [True, False])
def test_a_launcher_can_stay_in_the_callers_group(shell, detach):
    outputs = shell("echo group = $(cut -d' ' -f5 /proc/$$/stat)", detach=detach)({})
    assert (outputs["group"] == os.getpgrp()) is not detach


def test_a_command_to_kill_is_given_the_program(python):
    kill = [*PYTHON, "import os; os.kill({pid}, 15); print('ended', {pid})"]
    failure = python("time.sleep(600)", timeout=0.1, kill=kill)({})
    assert re.fullmatch(r"cancel.log: ended \d+", failure.cause.splitlines()[-1])


def test_a_cancel_command_that_fails_is_reported(python):
    cancel = [*PYTHON, "raise SystemExit('no such job')"]
    failure = python("time.sleep(600)", timeout=0.1, cancel=cancel)({})
    assert "cancel.log: no such job" in failure.cause
    assert failure.cause.endswith("ended with exit code 1")


def test_a_trial_whose_guard_is_stopped_is_withdrawn(python):
    assert python("os.kill(os.getppid(), 15); time.sleep(600)", retry_wait=0)({}).retry


@pytest.mark.parametrize(
    ("call", "stop"),
    [
        ("simulate({'x': 1})", kill_outright),
        pytest.param(
            "simulate({'x': 1})", lambda it: os.killpg(it.pid, signal.SIGTERM), marks=only_posix
        ),
        ("simulate({'x': 1})", press_ctrl_c),
        ("at.optimize(simulate, problem, 'de', budget=1, workers=1)", kill_outright),
        ("at.optimize(simulate, problem, 'de', budget=1, workers=1)", press_ctrl_c),
    ],
)
def test_nothing_outlives_the_caller_and_the_job_is_cancelled(call, stop):
    Path("study.py").write_text(f"""
import signal
import asktell as at
from asktell_simulators import Command
signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.
problem = at.Problem([at.Integer("x", 1, 1)], minimize="f")
simulate = Command({HANG!r}, **{CANCEL!r})
if __name__ == "__main__":
    {call}
""")
    with subprocess.Popen([sys.executable, "study.py"], **APART) as caller:
        try:
            wait_until(Path("pids").exists)
        finally:
            stop(caller)
    if stop is not press_ctrl_c:  # After Ctrl-C all is done before the caller goes on.
        wait_until(Path("cancelled").exists)
    assert survivors() == []
    assert Path("cancelled").read_text() == "42 1\n"


def test_the_timeout_of_a_worker_cancels_the_job_too():
    problem = at.Problem([at.Integer("x", 1, 1)], minimize="f")

    def run(timeout):
        with pytest.warns(UserWarning, match="failed"):
            return at.optimize(
                Command(HANG, **CANCEL), problem, "de", budget=1, workers=1, timeout=timeout
            )

    assert until_started(run).failures == 1
    wait_until(Path("cancelled").exists)
    assert survivors() == []
