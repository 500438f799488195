"""The caller's side of the guard."""

import contextlib
import marshal
import math
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from asktell_simulators import _guard
from asktell_simulators._trajectories import Failed


class Stopped(Failed):
    """The program was ended from outside, which says nothing about the design."""


def execute(argv: list[str], folder: Path, timeout: float | None, **orders: Any) -> int:
    """The exit code, which is negative for a signal. Nothing of the program is left running."""
    limit = float(timeout or math.inf)
    message = marshal.dumps({"argv": argv, "timeout": limit, "caller": os.getpid(), **orders})
    with subprocess.Popen(
        [sys.executable, "-I", "-S", _guard.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=folder,
        process_group=0,  # Whatever kills the caller's group must leave the guard to tidy up.
    ) as guard:
        try:
            answer, _ = guard.communicate(message)
        except BaseException:
            guard.terminate()
            guard.wait()
            raise
    pid, ending, *_ = [*answer.decode().splitlines(), "", ""]
    if not pid and ending:
        hint = "Is it built for this machine, or a script that begins with #!?"
        raise Failed(f"could not be started: {ending}\n{hint}")
    if pid and not ending:  # The guard itself was killed.
        with contextlib.suppress(OSError):
            os.kill(-int(pid) if orders["detach"] else int(pid), signal.SIGKILL)
    if guard.returncode > 0:
        raise Failed("could not be watched\nThe error is on standard error.")
    if ending in ("", "stopped"):
        raise Stopped("was stopped from outside")
    if ending == "timeout":
        raise Failed(f"timed out after {timeout:g} s")
    return int(ending)


def describe(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"
