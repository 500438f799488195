"""Bridges to other libraries.

`Bridge` and `Task` make an operator of a solver that owns its loop, and `optuna.Sampler` lets
Optuna use our algorithms.
"""

import pkgutil
from typing import TYPE_CHECKING, Any

import asktell as at

if TYPE_CHECKING:
    from asktell_bridges.bridge import Bridge
    from asktell_bridges.task import Task

__all__ = ["Bridge", "Task"]

_ON_USE = {"Bridge": "bridge:Bridge", "Task": "task:Task", "optuna": "optuna:"}


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("cobyqa", f"{__name__}.cobyqa:COBYQA")
    registry.operator("nelder-mead", f"{__name__}.nelder_mead:NelderMead")


def __getattr__(name: str) -> Any:
    if name not in _ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__name__}.{_ON_USE[name]}")
