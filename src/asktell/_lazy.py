"""Imports a package's public names on first use, so that a program loads only what it needs."""

import importlib
import sys
from collections.abc import Callable, Mapping, Sequence


def importer(
    package: str, names: Mapping[str, Sequence[str]], modules: Sequence[str] = ()
) -> tuple[list[str], Callable[[str], object]]:
    """The package's `__all__` and `__getattr__`. `names` lists its public names by module."""
    homes = {name: module for module, listed in names.items() for name in listed}

    def load(name: str) -> object:
        if name in modules:
            return importlib.import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}", name=name)
        found = getattr(importlib.import_module(f"{package}.{homes[name]}"), name)
        setattr(sys.modules[package], name, found)
        return found

    return sorted(homes), load
