"""Tells whether an algorithm or a problem is still the one that a stored run used.

A pickle will not do: it names a class without its code, and differs from process to process.
"""

import functools
import hashlib
import re
import types
from collections.abc import Iterator, Mapping, Set
from typing import Any

import attrs
import numpy as np

_DEEPEST = 40


def fingerprint(value: object) -> str:
    """A digest of data, and of the code of the functions and classes in it."""
    digest = hashlib.sha256()
    for piece in _pieces(value, {}, 0):
        digest.update(f"{len(piece)}:{piece}".encode(errors="backslashreplace"))
    return digest.hexdigest()[:16]


def _pieces(value: Any, seen: dict[int, Any], depth: int) -> Iterator[str]:
    if value is None or isinstance(value, str | bytes | int | float | np.generic):
        yield repr(value)
    elif isinstance(value, types.FunctionType | type) and id(value) in seen:
        yield value.__name__
    elif seen.get(id(value)) is not seen and depth < _DEEPEST:
        seen[id(value)] = seen  # It is being read, so meeting it again is a cycle.
        yield type(value).__name__
        for each in _contents(value):
            yield from _pieces(each, seen, depth + 1)
        yield "end"
        seen[id(value)] = value


def _contents(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, Set):
        return sorted(map(fingerprint, value))
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, np.ndarray):
        return [value.shape, value.tolist() if value.dtype == object else value.tobytes()]
    if isinstance(value, types.ModuleType):
        return [value.__name__]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, types.FunctionType):
        return _function(value)
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, type):
        return [value.__name__, *_methods(value)]
    if attrs.has(type(value)):
        return [
            type(value),
            *(getattr(value, f.name, None) for f in attrs.fields(type(value)) if f.init),
        ]
    if hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    return [re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _methods(cls: type) -> list[Any]:
    return [
        getattr(member, "__func__", member)
        for base in cls.__mro__
        if not _is_framework(base)
        for name, member in vars(base).items()
        if isinstance(member, types.FunctionType | staticmethod | classmethod)
        and (not name.startswith("__") or name == "__call__")
    ]


def _function(function: types.FunctionType) -> list[Any]:
    if _is_framework(function) and not function.__closure__:
        return [function.__qualname__]
    cells = []
    for cell in function.__closure__ or ():
        try:
            cells.append(cell.cell_contents)
        except ValueError:  # Not yet assigned.
            cells.append(None)
    used = [function.__globals__.get(name) for name in _names(function.__code__)]
    # Its own package's helpers and constants belong to it. A library's code does not.
    own = [each for each in used if not callable(each) or _package(each) == _package(function)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, own]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _package(value: Any) -> str:
    return str(getattr(value, "__module__", "")).partition(".")[0]


def _is_framework(value: Any) -> bool:
    """The version number stands for the core's code."""
    return _package(value) == "asktell"
