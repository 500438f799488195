"""SLURM's own commands."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from asktell.system import ProcessTree
from asktell_simulators.slurm._script import LOG, SCRIPT

_ANSWER_SECONDS = 120
_FOR_EVER = str(2**31 - 1)
# A user's defaults, which would hide jobs, ask for a confirmation or make sbatch block.
_DISTURBING = re.compile(r"SQUEUE_.*|SCANCEL_.*|SBATCH_(WAIT|ARRAY_INX|ERROR)")
_ENDED = {"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL"}
_ENDED |= {"OUT_OF_MEMORY", "PREEMPTED", "REVOKED", "SPECIAL_EXIT", "TIMEOUT"}


class Refused(Exception):
    """A command has failed, with this text."""


class Status(NamedTuple):
    id: str
    state: str
    reason: str

    @property
    def ended(self) -> bool:
        return self.state in _ENDED


class Client:
    """Speaks of the jobs that have one name, each of which is known by its folder's name.

    So no job's id need be written down, and none is lost to a kill just after `sbatch`.
    """

    def __init__(self, name: str, arguments: list[str], keep_jobs: bool) -> None:
        self.name, self.keeps_jobs, self._arguments = name, keep_jobs, arguments
        self._env = {k: v for k, v in os.environ.items() if not _DISTURBING.fullmatch(k)}
        self._ours = [f"--name={name}", f"--user={os.getuid()}"]
        self._guard = None
        if not keep_jobs:  # A tree's `cancel` runs even if this process is killed.
            sleep, scancel = (shutil.which(each) or each for each in ("sleep", "scancel"))
            cancel = [scancel, *self._ours]
            self._guard = ProcessTree([sleep, _FOR_EVER], env=self._env, cancel=cancel)

    def submit(self, folder: Path) -> None:
        own = [f"--job-name={self.name}", f"--chdir={folder}", f"--output={LOG}", "--no-requeue"]
        self._run("sbatch", *self._arguments, *own, str(folder / SCRIPT))

    def statuses(self) -> dict[str, Status]:
        """Of all jobs that SLURM remembers, which it does for some minutes after their end."""
        table = self._run(
            "squeue", "--noheader", "--all", "--states=all", *self._ours, "--format=%i|%T|%r|%Z"
        )
        rows = (line.split("|", 3) for line in table.splitlines())
        return {Path(row[3].strip()).name: Status(*row[:3]) for row in rows if len(row) == 4}

    def cancel(self, ids: Iterable[str]) -> None:
        self._run("scancel", *ids)

    def close(self) -> None:
        if self._guard is not None:
            self._guard.end()

    def _run(self, *argv: str) -> str:
        try:
            done = subprocess.run(
                argv,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                env=self._env,
                timeout=_ANSWER_SECONDS,
                start_new_session=True,  # Ctrl-C must not leave a submission in doubt.
            )
        except subprocess.TimeoutExpired:
            raise Refused(f"{argv[0]} gave no answer in {_ANSWER_SECONDS} s") from None
        except OSError as error:
            raise Refused(f"{argv[0]} could not be started: {error}") from None
        if done.returncode:
            said = (line.removeprefix(f"{argv[0]}: error: ") for line in done.stderr.splitlines())
            raise Refused("; ".join(said) or f"{argv[0]} ended with exit code {done.returncode}")
        return done.stdout
