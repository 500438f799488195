"""How a job has ended, and whose fault that is."""

from pathlib import Path

from asktell_simulators._process import Ending, MachineFault
from asktell_simulators._trajectories import Failed
from asktell_simulators.slurm._client import Status
from asktell_simulators.slurm._script import PROLOGUE, STOPPED, TIMEOUT, logged_state

KILLED = "137"  # Only SLURM knows whether this SIGKILL was for lack of memory.
FORGOTTEN = Status("", "REVOKED", "")

_BY_THE_DESIGN = {
    "TIMEOUT": "reached SLURM's time limit\nRaise time, if the design deserves more.",
    "OUT_OF_MEMORY": "ran out of memory\nRaise memory, if the design deserves more.",
}
_BY_THE_MACHINE = {
    "CANCELLED": "its SLURM job was cancelled",
    "PREEMPTED": "its SLURM job was pre-empted",
    "NODE_FAIL": "its SLURM job's node was lost",
    "BOOT_FAIL": "its SLURM job's node did not start",
    "DEADLINE": "its SLURM job missed its deadline",
    "REVOKED": "its SLURM job is gone, and left no result",
}
_SHARED = "See that the nodes can write to workdir, and that it has room."


def ending_of(
    folder: Path, report: list[str], status: Status | None, timeout: float | None
) -> Ending:
    """By the job's own `report`, its log, and its `status` if SLURM has seen it end."""
    if report == [TIMEOUT]:
        return Ending(fault=Failed(f"timed out after {timeout:g} s"))
    # A program may answer SIGTERM with any exit code, 0 too, so the log comes before the report.
    state = logged_state(folder)
    if status is not None and (status.state in _BY_THE_DESIGN or not (state or report)):
        state = status.state
    if state in _BY_THE_DESIGN:
        return Ending(fault=Failed(_BY_THE_DESIGN[state]))
    if state in _BY_THE_MACHINE:
        return Ending(fault=MachineFault(_BY_THE_MACHINE[state]))
    if report == [STOPPED]:
        return Ending(fault=MachineFault("its SLURM job was stopped from outside"))
    if report == [PROLOGUE]:
        return Ending(fault=MachineFault("its SLURM job's prologue failed\nMend the prologue."))
    if len(report) == 2 and all(map(str.isdigit, report)):
        return Ending(int(report[0]), step=int(report[1]))
    how = f" as {status.state} ({status.reason})" if status else ""
    return Ending(fault=MachineFault(f"its SLURM job ended{how}, and left no result\n{_SHARED}"))


def may_yet_report(status: Status) -> bool:
    """Whether the script has run, so that its report may be on the way through the file system."""
    return status.state == "COMPLETED" or status.reason == "NonZeroExitCode"
