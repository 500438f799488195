"""Checks on options, which may come from a study file as plain data."""

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Real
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


def as_tuple(value: Any) -> tuple[Any, ...]:
    """One item stands for a list of one."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(os.fspath(item) if isinstance(item, os.PathLike) else item for item in items)


def as_words(value: Any) -> tuple[Any, ...]:
    """A program and its arguments, which may be given as numbers."""
    if isinstance(value, str) and " " in value:
        raise ValueError(f"No shell splits {value!r}, so give each argument as an item of a list.")
    return tuple(str(item) if isinstance(item, Real) else item for item in as_tuple(value))


def as_steps(value: Any) -> tuple[Any, ...]:
    nested = all(isinstance(each, list | tuple) for each in as_tuple(value))
    return tuple(map(as_words, value)) if nested else as_words(value)


def steps(owner: object, field: Any, items: tuple[Any, ...]) -> None:
    nested = all(isinstance(each, tuple) for each in items)
    if not nested and any(isinstance(each, list | tuple) for each in items):
        raise ValueError(
            "command must be a list of words, or a list of steps that are each a list, as in "
            f"[['./mesh'], ['./solve', '{{x}}']], but it mixes the two: {items!r}."
        )
    for step in items if nested else [items]:
        words(owner, field, step)
        if not step:
            raise ValueError("A step of command is empty. Remove it.")


def as_root(value: Any) -> Path:
    return path(value, "root").absolute()


def words(_owner: object, field: Any, items: tuple[Any, ...]) -> None:
    if not all(isinstance(item, str) for item in items):
        raise ValueError(f"{field.alias} must be a list such as ['./model', '{{x}}']: {items!r}.")


def texts(_owner: object, field: Any, items: tuple[Any, ...]) -> None:
    if not all(isinstance(item, str) and item for item in items):
        raise ValueError(f"{field.alias} must be texts, none of them empty, not {items!r}.")


def codes(_owner: object, field: Any, items: tuple[Any, ...]) -> None:
    if not all(type(item) is int for item in items):
        raise ValueError(f"{field.alias} must be whole numbers, not {items!r}.")


def mapping(_owner: object, field: Any, value: Any) -> None:
    table(value, field.alias)


def table(value: Any, option: str) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise ValueError(f"{option} must be a table of names and values, not {value!r}.")
    return dict(value)


def path(value: Any, option: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{option} must be a path, not {value!r}.")
    return Path(value).expanduser()


def inside(value: Any, option: str) -> str:
    """The name of a file in a trial's folder."""
    name = path(value, option)
    if name.anchor or ".." in name.parts or not name.parts:
        raise ValueError(
            f"{option} must be a path within the trial's folder, not {str(value)!r}. "
            "Trials that run at once would share any other."
        )
    return str(name)


def pattern(value: Any, option: str) -> None:
    try:
        re.compile(value + "")
    except (re.error, TypeError) as error:
        raise ValueError(f"{option} must be a regular expression, not {value!r}: {error}") from None


positive = attrs.validators.optional(at.validators.number(above=0))


def time_or_variable(owner: object, field: Any, value: Any) -> None:
    if not isinstance(value, str):
        at.validators.number(above=0)(owner, field, value)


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
