"""Tells whether an algorithm or a problem is still the one that a stored run used.

A pickle will not do: it names a class without its code, and differs from process to process.
"""

import contextlib
import dis
import functools
import hashlib
import re
import sys
import types
from collections.abc import Iterator, Mapping, Set
from typing import Any

import attrs
import numpy as np

_DEEPEST = 60


def fingerprint(value: object) -> str:
    """A digest of data, and of the code of the functions and classes in it."""
    # By id. Each value is held beside its digest, so that its id is not given to another.
    known: dict[int, tuple[object, str]] = {}

    def digest(each: Any, depth: int) -> str:
        if each is None or isinstance(each, str | bytes | int | float | np.generic):
            return repr(each)
        if id(each) not in known:
            known[id(each)] = each, "cycle"
            inner = [digest(one, depth + 1) for one in _contents(each)] if depth < _DEEPEST else []
            text = ascii([type(each).__name__, inner])
            known[id(each)] = each, hashlib.sha256(text.encode()).hexdigest()[:16]
        return known[id(each)][1]

    return digest([value], 0)


def _contents(value: Any) -> list[Any]:
    match value:
        case list() | tuple():
            return list(value)
        case Mapping():
            return [each for pair in value.items() for each in pair]
        case Set():
            return sorted(map(fingerprint, value))
        case types.ModuleType():
            return [value.__name__]
        case types.CodeType():
            return [value.co_code, value.co_names, value.co_consts]
        case types.FunctionType():
            return _function(value)
        case types.MethodType():
            return [value.__func__, value.__self__]
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case type():
            return [value.__name__, *_methods(value)]
    cls = type(value)
    if hasattr(cls, "__array__"):
        with contextlib.suppress(Exception):  # Symbolic arrays refuse.
            array = np.asarray(value)
            return [array.shape, array.tolist() if array.dtype == object else array.tobytes()]
    if attrs.has(cls):
        return [cls, *(getattr(value, f.name, None) for f in attrs.fields(cls) if f.init)]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    # A logger or a file would lead to much that changes and decides nothing.
    if hasattr(value, "__dict__") and _package(cls) not in sys.stdlib_module_names:
        return [cls, vars(value)]
    return [re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _methods(cls: type) -> list[Any]:
    return [
        getattr(member, "__func__", member)
        for base in cls.__mro__
        if _package(base) != "asktell"  # The version number stands for the core's code.
        for name, member in vars(base).items()
        if isinstance(member, types.FunctionType | staticmethod | classmethod)
        and (not name.startswith("__") or name == "__call__")
    ]


def _function(function: types.FunctionType) -> list[Any]:
    cells = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # Not yet assigned.
            cells.append(cell.cell_contents)
    if _package(function) == "asktell":
        return [function.__qualname__, cells]
    used = [function.__globals__.get(name) for name in _globals(function.__code__)]
    # Its data and its own package's helpers belong to it. A library's code does not.
    own = [each for each in used if not callable(each) or _package(each) == _package(function)]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, own]


def _globals(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
        elif isinstance(instruction.argval, types.CodeType):
            yield from _globals(instruction.argval)


def _package(value: Any) -> str:
    return str(getattr(value, "__module__", "")).partition(".")[0]
