"""Runs a prepared trial on this machine."""

import errno
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from asktell.system import ProcessTree
from asktell_simulators._trajectories import Failed

STDOUT, STDERR, CANCEL_LOG = "stdout.log", "stderr.log", "cancel.log"


class MachineFault(Failed):
    """A failure that says nothing about the design."""


@attrs.frozen(kw_only=True)
class Case:
    """A trial's folder, and what to run in it. It can be pickled, and read by a later process.

    Attributes:
        steps: Each program with its arguments, in the order to run them.
        env: The environment variables to add.
        stamps: When each file that is to be read was last changed, if it came with the copies.
        units: Those that the problem declares for its outputs.
    """

    trial_id: int
    params: dict[str, Any]
    folder: Path
    steps: list[list[str]]
    env: dict[str, str]
    kill: list[str]
    cancel: list[str]
    stamps: dict[str, int | None]
    units: dict[str, str] = attrs.Factory(dict)


@attrs.frozen
class Ending:
    """How the last step that ran has ended. With a `fault`, the exit code is not judged.

    Attributes:
        code: The exit code, which is negative for a signal. None if it did not end by itself.
        step: Its index, if that is known.
    """

    code: int | None = None
    fault: Failed | None = None
    step: int | None = None


def environment(added: Mapping[str, str]) -> dict[str, str]:
    """Windows does not tell Path from PATH, and os.environ has its names in capitals."""
    return {**os.environ, **{k.upper() if os.name == "nt" else k: v for k, v in added.items()}}


def execute(
    case: Case, timeout: float | None, exit_codes: tuple[int, ...], **options: Any
) -> Ending:
    """Runs the steps until one fails. Nothing of a step is left running when the next begins."""
    left = timeout
    for step, argv in enumerate(case.steps):
        try:
            tree = ProcessTree(
                argv,
                cwd=case.folder,
                env=environment(case.env | {"PWD": str(case.folder)}),
                stdout=STDOUT,
                stderr=STDERR,
                log=CANCEL_LOG,
                kill=case.kill,
                cancel=case.cancel,
                **options,
            )
        except OSError as error:
            return Ending(None, _not_started(error, argv[0], step), step)
        with tree:
            code = tree.wait(left)
        if code is None:
            return Ending(None, Failed(f"timed out after {timeout:g} s"), step)
        if code not in exit_codes:
            return Ending(code, Failed("ran out of memory") if tree.out_of_memory else None, step)
        left = None if left is None else left - tree.seconds
    return Ending(code, None, step)


def _not_started(error: OSError, program: str, step: int) -> Failed:
    if step and error.errno == errno.ENOENT and not os.path.isabs(program):
        return Failed(f"was not there\nNo earlier step has written {program}.")
    cure = f"See that {program} is there, and that it can run."
    if error.errno == errno.ENOEXEC:
        cure = "Is it built for this machine, or a script that begins with #!?"
    return MachineFault(f"could not be started: {error.strerror}\n{cure}")
