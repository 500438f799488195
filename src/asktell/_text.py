"""Text that all layers share: the wording of messages, and options as they are typed."""

import difflib
import json
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

_FEW = 12
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


def brief(value: object) -> str:
    """A repr that is short enough for a message."""
    return _SHORT.repr(value.item() if isinstance(value, np.generic) else value)


def listing(names: Iterable[object]) -> str:
    """The first few of the names, quoted, with commas between."""
    shown = [brief(name) for name in names]
    return ", ".join(shown if len(shown) <= _FEW else [*shown[:_FEW], "..."]) or "none"


def nearest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the names that may have been meant."""
    known = sorted(set(known))
    if close := difflib.get_close_matches(str(name).lower(), known):
        return f"Did you mean {' or '.join(map(repr, close))}?"
    return f"Choose from: {listing(known)}."


def plural(count: int, noun: str) -> str:
    """As in "1 trial" and "1,200 trials"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def show(value: object) -> str:
    """A value as a person would write it: six digits, and only the ends of a long profile."""
    if isinstance(value, np.ndarray) and value.ndim == 1:
        items = [show(item) for item in value.tolist()]
        return f"[{', '.join(items if len(items) <= 6 else [*items[:3], '...', *items[-2:]])}]"
    return f"{value:.6g}" if isinstance(value, float) else brief(value)


def assignments(values: Mapping[str, object]) -> str:
    """As in "volume=2.5, stages=3"."""
    pairs = [f"{name}={show(value)}" for name, value in values.items()]
    return ", ".join(pairs if len(pairs) <= _FEW else [*pairs[:_FEW], "..."])


def table(rows: Sequence[Sequence[str]], indent: str = "  ", most: int = 40) -> list[str]:
    """Lines with aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows[:most], strict=True)]
    lines = [indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows[:most]]
    return lines if len(rows) <= most else [*lines, f"{indent}... and {len(rows) - most:,} more"]


def read_options(text: str) -> dict[str, Any]:
    """The options in 'population=20,strategy=best/1'. A value is JSON, or else text."""
    options = {}
    for pair in re.split(r",\s*(?=\w+=)", text) if text else []:
        option, equals, value = pair.partition("=")
        if not equals:
            raise ValueError(f"Write options as name=value,name=value, not as {brief(text)}.")
        if (option := option.strip()) in options:
            raise ValueError(f"{brief(text)} sets {option!r} twice. Keep one value.")
        options[option] = _read_value(value.strip())
    return options


def _read_value(text: str) -> Any:
    """JSON, or Python's True, False or None; anything else is text."""
    try:
        return json.loads({"True": "true", "False": "false", "None": "null"}.get(text, text))
    except ValueError:
        return text
