"""A digest of any Python object.

A pickle will not do: it names a class without its code, and differs from process to process.
"""

import contextlib
import dis
import functools
import hashlib
import inspect
import re
import sys
import types
from collections.abc import Iterator, Mapping, Set
from pathlib import Path
from typing import Any

import attrs
import numpy as np

_DEEPEST = 60
# Of the special methods, some that attrs writes differ from process to process.
_DECISIVE = ("__call__", "__init__", "__post_init__", "__attrs_post_init__")
_NOT_LOOSE = {"asktell", *sys.stdlib_module_names}


def digest_of(value: object) -> str:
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
            return sorted(map(digest_of, value))
        case types.ModuleType():
            return [
                value.__name__,
                *(_own(vars(value), value.__name__) if _is_loose(value) else ()),
            ]
        case types.CodeType():
            return [value.co_code, value.co_names, value.co_consts]
        case types.FunctionType():
            return _function(value)
        case types.MethodType():
            return [value.__func__, value.__self__]
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case type():
            return [value.__name__, *_members(value)]
    cls = type(value)
    if hasattr(cls, "__array__"):
        with contextlib.suppress(Exception):  # Symbolic arrays refuse.
            array = np.asarray(value)
            return [array.shape, array.tolist() if array.dtype == object else array.tobytes()]
    if _package(cls) == "casadi" and hasattr(cls, "serialize"):  # As a table's numbers are in C.
        with contextlib.suppress(RuntimeError):
            return [value.serialize()]
    if attrs.has(cls):
        return [cls, *(getattr(value, f.name, None) for f in attrs.fields(cls) if f.init)]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    # A logger or a file would lead to much that changes and decides nothing.
    if hasattr(value, "__dict__") and _package(cls) not in sys.stdlib_module_names:
        return [cls, vars(value)]
    return [re.sub(r"0x[0-9a-fA-F]+", "", repr(value))]


def _members(cls: type) -> list[Any]:
    return [
        _function_in(member)
        for base in cls.__mro__
        if _package(base) != "asktell"  # The version number stands for the core's code.
        for name, member in vars(base).items()
        if not name.startswith("__") or name in _DECISIVE
    ]


def _function_in(member: Any) -> Any:
    match member:
        case staticmethod() | classmethod():
            return member.__func__
        case property():
            return member.fget
        case functools.cached_property():
            return member.func
    return member


def _function(function: types.FunctionType) -> list[Any]:
    cells = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # Not yet assigned.
            cells.append(cell.cell_contents)
    if _package(function) == "asktell":
        return [function.__qualname__, cells]
    used = {name: function.__globals__.get(name) for name in _globals(function.__code__)}
    own = _own(used, function.__module__)
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, own]


def _own(named: dict[str, Any], module: str) -> list[Any]:
    """A module's data, and the code in its package or in the user's files, but no library's."""
    return [
        each
        for name, each in named.items()
        if not name.startswith("__")
        and (
            not callable(each)
            or _package(type(each)) == "casadi"  # Its functions may be tables of data.
            or _package(each) == str(module).partition(".")[0]
            or _is_loose(inspect.getmodule(each))
        )
    ]


def _is_loose(module: types.ModuleType | None) -> bool:
    """Whether it is a user's file, such as the model beside a script, and was not installed."""
    file = getattr(module, "__file__", None)
    if module is None or not file or module.__name__.partition(".")[0] in _NOT_LOOSE:
        return False
    return not {"site-packages", "dist-packages"} & set(Path(file).parts)


def _globals(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
        elif isinstance(instruction.argval, types.CodeType):
            yield from _globals(instruction.argval)


def _package(value: Any) -> str:
    return str(getattr(value, "__module__", "")).partition(".")[0]
