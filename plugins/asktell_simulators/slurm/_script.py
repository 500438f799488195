"""A job's script, and what it leaves in the trial's folder.

The script needs only bash on the node. It keeps the timeout itself, which so starts with the job
and holds when no run is watching.
"""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from asktell_simulators._process import STDERR, STDOUT, Case

SCRIPT, LOG, REPORT = "slurm-job.sh", "slurm.log", "slurm-job.end"
TIMEOUT, STOPPED, PROLOGUE = "timeout", "stopped", "prologue"

_TAIL_BYTES = 65536
# What slurmstepd writes to the log before it signals a job, and after the kernel has killed one.
_CANCELLED = re.compile(r"\*\*\* JOB \S+ ON \S+ CANCELLED AT \S+(?: DUE TO ([A-Z ]+))?.*\*\*\*")
_OUT_OF_MEMORY = re.compile(r"Detected \d+ oom.kill event|[Ee]xceeded job memory limit")
_STATES = {"TIME LIMIT": "TIMEOUT", "PREEMPTION": "PREEMPTED", "NODE FAILURE": "NODE_FAIL"}

# The first report counts. The script leads a process group, which is -$$.
_OPENING = f"""\
#!/bin/bash
cd {{folder}} || exit
report() {{{{ echo "$*" >>{{report}}; }}}}
trap 'report {STOPPED}; exit 1' TERM HUP INT
trap 'trap "" TERM; kill -TERM -$$' EXIT"""
# Counting the seconds one by one leaves out those in which the job is suspended.
_WATCHDOG = f"""\
(
    for ((left = {{whole}}; left > 0; left--)); do sleep 1; done
    sleep {{rest:.3f}}
    report {TIMEOUT}
    trap "" TERM; kill -TERM -$$; sleep {{grace:.3f}}; kill -KILL -$$
) &"""
_STEP = f"""\
{{argv}} </dev/null >>{STDOUT} 2>>{STDERR}
code=$?
case $code in {{good}}) ;; *) report "$code" {{index}}; exit ;; esac"""


def write_script(
    case: Case,
    timeout: float | None,
    grace: float,
    exit_codes: Iterable[int],
    prologue: Iterable[str],
) -> None:
    folder = shlex.quote(str(case.folder))
    lines = [_OPENING.format(folder=folder, report=f"{folder}/{REPORT}")]
    lines += [f"{{ {line}\n}} || {{ report {PROLOGUE}; exit 1; }}" for line in prologue]
    lines.append(f"cd {folder} || exit")
    lines += [f"export {shlex.quote(f'{name}={value}')}" for name, value in case.env.items()]
    if timeout is not None:
        lines.append(_WATCHDOG.format(whole=int(timeout), rest=timeout % 1, grace=grace))
    good = "|".join(map(str, exit_codes))
    for index, argv in enumerate(case.steps):
        lines.append(_STEP.format(argv=shlex.join(argv), good=good, index=index))
    lines.append(f'report "$code" {len(case.steps) - 1}\n')
    (case.folder / SCRIPT).write_text("\n".join(lines), errors="surrogateescape")
    (case.folder / REPORT).write_text("")  # NFS would remember for a while that it was missing.


def read_report(folder: Path) -> list[str]:
    """An exit code and its step, or one of the words above. Empty until the job has reported."""
    with suppress(OSError):
        line, whole, _ = (folder / REPORT).read_text(errors="replace").partition("\n")
        return line.split() if whole else []
    return []


def logged_state(folder: Path) -> str | None:
    """The state in which SLURM has ended the job, by the log. That outlasts SLURM's memory."""
    with suppress(OSError), (folder / LOG).open("rb") as file:
        file.seek(max(file.seek(0, 2) - _TAIL_BYTES, 0))
        text = file.read().decode(errors="replace")
        if cancelled := _CANCELLED.search(text):
            return _STATES.get((cancelled[1] or "").strip(), "CANCELLED")
        if _OUT_OF_MEMORY.search(text):
            return "OUT_OF_MEMORY"
    return None
