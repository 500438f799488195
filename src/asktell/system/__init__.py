"""What simulators and applications need from the machine: files, and the text in them."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asktell.system._files import read_document as read_document
    from asktell.system._fingerprint import fingerprint as fingerprint
    from asktell.system._inert import inert as inert, inert_cell as inert_cell
    from asktell.system._writing import write_whole as write_whole

# Each name is imported on first use, so that a program loads only what it needs.
_NAMES = {
    "_files": ["read_document"],
    "_fingerprint": ["fingerprint"],
    "_inert": ["inert", "inert_cell"],
    "_writing": ["write_whole"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}


def _import(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name)
    globals()[name] = found = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return list(_HOMES)


if not TYPE_CHECKING:  # A type checker would take any misspelt name for a good one.
    __all__, __getattr__ = sorted(_HOMES), _import
