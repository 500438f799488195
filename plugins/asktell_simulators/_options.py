"""Checks on options, which may come from a study file as plain data."""

import difflib
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

import asktell as at


def offer(name: object, known: Iterable[str]) -> str:
    """A sentence with the names that may have been meant."""
    known = list(known)
    if close := difflib.get_close_matches(str(name), known):
        return f"Did you mean {' or '.join(map(repr, close))}?"
    shown = ", ".join(repr(each[:40]) for each in known[:12]) + ", ..." * (len(known) > 12)
    return f"Choose from: {shown}." if known else "There are none."


def _converter(convert: Callable[[Any, str], Any]) -> Any:
    return attrs.Converter(lambda value, field: convert(value, field.alias), takes_field=True)  # type: ignore[call-overload]


def listed(value: Any, option: str, kind: type = str) -> tuple[Any, ...]:
    """One item or a list of them."""
    items = value if isinstance(value, list | tuple) else [value]
    items = [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]
    if any(type(item) is not kind or item == "" for item in items):
        what = "texts, none of them empty" if kind is str else "whole numbers"
        raise ValueError(f"{option} must be a list of {what}, not {value!r}.")
    return tuple(items)


def table(value: Any, option: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise ValueError(f"{option} must be a table of names and values, not {value!r}.")
    return dict(value)


def path(value: Any, option: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{option} must be a path, not {value!r}.")
    return Path(value).expanduser()


as_texts = _converter(listed)
as_codes = _converter(lambda value, option: listed(value, option, int))
as_table = _converter(table)
as_path = _converter(path)
as_root = _converter(lambda value, option: path(value, option).absolute())

positive = attrs.validators.optional(at.validators.number(above=0))


def time_or_variable(owner: object, field: Any, value: Any) -> None:
    if not isinstance(value, str):
        positive(owner, field, value)


def params_of(trial: at.Trial | Mapping[str, Any]) -> Mapping[str, Any]:
    """A simulator can be tried on a plain dict, too."""
    if isinstance(trial, at.Trial):
        return trial.params
    if not isinstance(trial, Mapping):
        raise ValueError(f"Expected one trial or a dict of params, not a {type(trial).__name__}.")
    return trial


def param(params: Mapping[str, Any], name: str, option: str) -> Any:
    if name not in params:
        raise ValueError(f"{option} names {name!r}, which is no variable. {offer(name, params)}")
    return params[name]
