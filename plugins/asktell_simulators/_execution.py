"""What `Command.run` shows."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

import attrs

import asktell as at


@attrs.frozen
class Execution:
    """One run of a `Command`. `exit_code` is None if the program did not end by itself.

    Of several steps, `argv` is the last that ran, and `earlier` has those before it.
    """

    argv: list[str]
    folder: Path
    exit_code: int | None
    seconds: float
    outcome: dict[str, Any] | at.Failure
    remarks: list[str] = attrs.Factory(list)
    earlier: list[list[str]] = attrs.Factory(list)

    def __str__(self) -> str:
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        lines = [f"Command: {join(argv)}" for argv in (*self.earlier, self.argv)]
        lines.append(f"Folder:  {self.folder}")
        ending = "" if self.exit_code is None else f", exit code {self.exit_code}"
        lines.append(f"Took:    {self.seconds:.3g} s{ending}")
        if isinstance(self.outcome, at.Failure):
            return "\n".join([*lines, f"Failed: {self.outcome.cause}"])
        outputs = [f"  {name} = {value!s:.200}" for name, value in self.outcome.items()]
        return "\n".join([*lines, *self.remarks, "Outputs:", *outputs])
