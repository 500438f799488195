"""Runs each trial of a `Command` as a SLURM job."""

from asktell_simulators.slurm._executor import Slurm

__all__ = ["Slurm"]
