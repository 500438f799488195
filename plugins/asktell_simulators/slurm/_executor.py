"""The executor's options, and what it checks before the first job."""

import math
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import attrs

import asktell as at
from asktell.system import fingerprint
from asktell_simulators._options import as_tuple, texts
from asktell_simulators.command import Command
from asktell_simulators.slurm._client import Client
from asktell_simulators.slurm._jobs import Jobs

_MARGIN_MINUTES = 5  # For the prologue, and so that the job's own timeout comes first.
# With these, a job could not be followed.
_RESERVED = re.compile(
    r"--(wait|wrap|array|clusters?|job-name|chdir|output|error)(=.*)?|-[WaMJDoe].*"
)


def _text(_owner: object, field: Any, value: Any) -> None:
    if not isinstance(value, str | None):
        example = {"memory": "8G", "time": "2:00:00"}.get(field.alias, value)
        raise ValueError(f'{field.alias} must be text in quotes, such as "{example}".')


@attrs.frozen(kw_only=True)
class Slurm(at.Executor):
    """Runs each trial of a `Command` as a SLURM job, with at most `workers` of them at once.

    The trials' folders must be on a file system that the nodes share.

    Args:
        partition, account: Where the jobs run, and who pays. By default, SLURM's choice.
        cpus: The cores of one job.
        memory: Its memory, such as "8G".
        time: Its time limit, such as "2:00:00". By default, the timeout and five minutes.
        options: Further arguments of `sbatch`, such as "--gres=gpu:1".
        prologue: Lines of bash that run before the command, such as "module load ngspice".
        keep_jobs: Whether jobs go on when a run with a store is interrupted or killed. A resume
            collects them.
        poll: The seconds between two calls of `squeue`. A job's own end is seen at once.
    """

    partition: str | None = attrs.field(default=None, validator=_text)
    account: str | None = attrs.field(default=None, validator=_text)
    cpus: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    memory: str | None = attrs.field(default=None, validator=_text)
    time: str | None = attrs.field(default=None, validator=_text)
    options: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    prologue: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    keep_jobs: bool = attrs.field(default=False, validator=at.validators.flag())
    poll: float = attrs.field(default=30, validator=at.validators.number(above=0))

    def __attrs_post_init__(self) -> None:
        for option in self.options:
            if _RESERVED.fullmatch(option):
                raise ValueError(f"asktell cannot follow a job with {option}. Leave that out.")
            if not re.fullmatch(r"--[\w-]+(=.*)?|-\w\S*", option):
                raise ValueError(f"Write each of options as one --name=value, not as {option!r}.")

    @contextmanager
    def start(self, evaluator: at.Evaluator) -> Iterator[Callable[[Any], Any]]:
        command = self._checked(evaluator)
        timeout = min(filter(None, [command.timeout, evaluator.timeout]), default=None)
        # All jobs of a study have one name, by which a later run finds them too.
        name = f"asktell-{fingerprint(str(evaluator.store or os.urandom(8)))[:12]}"
        keep_jobs = self.keep_jobs and evaluator.store is not None
        with (
            closing(Client(name, self._arguments(timeout), keep_jobs)) as client,
            closing(Jobs(command, client, evaluator, timeout, self.prologue, self.poll)) as jobs,
        ):
            yield lambda task: jobs.submit(evaluator.trials(task)[0])

    def release(self, future: Any, failed: bool) -> None:
        future.release(failed)

    def _checked(self, evaluator: at.Evaluator) -> Command:
        if not isinstance(evaluator.fun, Command) or not evaluator.plain:
            raise ValueError(
                "SLURM jobs can only run a Command, without setup, kill or vectorized. "
                "For any other simulator, start Dask workers on SLURM."
            )
        for program in "sbatch", "squeue", "scancel":
            if not shutil.which(program):
                raise ValueError(
                    f"There is no {program} on the PATH. Run this on a login node of the cluster, "
                    "or leave out the executor to run here."
                )
        return evaluator.fun

    def _arguments(self, timeout: float | None) -> list[str]:
        named = {
            "partition": self.partition,
            "account": self.account,
            "cpus-per-task": self.cpus,
            "mem": self.memory,
            "time": self.time or (timeout and math.ceil(timeout / 60) + _MARGIN_MINUTES),
        }
        return [*(f"--{name}={value}" for name, value in named.items() if value), *self.options]
