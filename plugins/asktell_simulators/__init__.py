"""Wrappers around simulators: `Command`, `DAE` and `FMU`. Each is a callable of a trial.

`Slurm` is an executor, which runs a `Command` on a cluster.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

import asktell as at

if TYPE_CHECKING:
    from asktell_simulators.command import Command
    from asktell_simulators.dae import DAE
    from asktell_simulators.fmu import FMU
    from asktell_simulators.slurm import Slurm

__all__ = ["DAE", "FMU", "Command", "Slurm"]
_CLASSES = {name: f"{__name__}.{name.lower()}:{name}" for name in __all__}


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    for name, target in _CLASSES.items():
        (registry.executor if name == "Slurm" else registry.simulator)(name.lower(), target)


def __getattr__(name: str) -> Any:
    """Imports a wrapper on first use, as some need an extra."""
    if name not in _CLASSES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(_CLASSES[name])
