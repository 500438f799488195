"""Fills `{name}`, `{name[2]}` and `{name:10.4f}`. Other braces stay, as in a shell's `${name}`."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_PLACEHOLDER = re.compile(
    r"(?<!\$)\{(?P<name>[^{}\n]{1,100}?)(?:\[(?P<index>\d+)\])?"
    r"(?::(?P<format>[<>]?\+?[0-9]{0,4}(?:\.[0-9]{1,4})?[deEfgGs]))?\}"
)
_WIDTH = re.compile(r"[<>]?\+?0*([1-9]\d*)(?:\.(\d+))?(.)")
_END_OF_VALUE = re.compile(r"[ \t]*(?:[,;/#!\r\n]|\Z)")  # After `name =`, no columns are counted.
_FEW_VALUES = 10_000  # With more, a search seldom sends the same input twice.


def plain(value: Any) -> Any:
    """Python's own types, as NumPy's would be written as np.float64(5.0)."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def fill(text: str, values: Mapping[str, Any], columns: bool = False) -> str:
    """The numbers of a profile are parted by spaces. With `columns`, a field keeps its width."""

    def replace(match: re.Match[str]) -> str:
        words = _words(match, values)
        if words and columns:
            _check_width(match, words)
        return match[0] if words is None else " ".join(words)

    return _PLACEHOLDER.sub(replace, text)


def check_formats(text: str, possible: Mapping[str, list[Any]]) -> None:
    """Refuses a template with a format that cannot hold one of a variable's `possible` values."""
    for match in _PLACEHOLDER.finditer(text):
        for value in possible.get(match["name"], []) if match["format"] else []:
            _check_width(match, _words(match, {match["name"]: plain(value)}) or [])


def rounded(text: str, possible: Mapping[str, list[Any]]) -> dict[str, str]:
    """Advice on each variable that is only ever written with too few decimals."""
    coarse: dict[str, str] = {}
    exact = set()
    for match in _PLACEHOLDER.finditer(text):
        fixed = re.search(r"\.(\d+)f", match["format"] or "")
        values = possible.get(match["name"], [])
        if not (fixed and values and np.asarray(values).dtype.kind == "f"):
            exact.add(match["name"])
            continue
        numbers, decimals = np.array(values), min(int(fixed[1]), 20)
        few = np.ptp(numbers, axis=0).max() * 10.0**decimals <= _FEW_VALUES
        if few and (numbers.round(decimals) != numbers).any():
            coarse[match["name"]] = f"{match[0]} needs step={10.0**-decimals:g}"
    return {name: advice for name, advice in coarse.items() if name not in exact}


def _check_width(match: re.Match[str], words: list[str]) -> None:
    """A value that is too long would shift the fields after it, or lose its own end."""
    if not (size := _WIDTH.match(match["format"] or "")):
        return
    width, longest = int(size[1]), max(words, key=len, default="")
    # A width that holds no number at all, as in 1.3f, is a habit from C.
    habit = size[3] != "s" and width < int(size[2] or 0) + 2
    before = match.string[max(match.start() - 40, 0) : match.start()]
    free = before.rstrip(" \t").endswith("=") and _END_OF_VALUE.match(match.string, match.end())
    if len(longest) > width and not habit and not free:
        raise ValueError(
            f"{match[0]} has room for {width} characters, but {longest!r:.60} has {len(longest)}. "
            "Give it fewer decimals or the format e, or narrow the variable's bounds. If the "
            "columns do not matter, leave out the width."
        )


def fill_arguments(arguments: Iterable[str], values: Mapping[str, Any]) -> list[str]:
    """An argument that is a profile and nothing else becomes one argument for each number."""
    filled = []
    for argument in arguments:
        whole = _PLACEHOLDER.fullmatch(argument)
        filled += (whole and _words(whole, values)) or [fill(argument, values)]
    return filled


def used(texts: Iterable[str], names: Iterable[str]) -> list[str]:
    """Those of the names that have a placeholder."""
    matches = [match for text in texts for match in _PLACEHOLDER.finditer(text)]
    found = {name for match in matches for name in (match["name"], match[0][1:-1])}
    return [name for name in names if name in found]


def misspelt(texts: Iterable[str], names: Iterable[str]) -> list[str]:
    """A remark on each pair of braces that was left alone, but nearly holds a name."""
    by_case = {name.lower(): name for name in names}
    found = {match["name"] for text in texts for match in _PLACEHOLDER.finditer(text)}
    return [
        f"{{{name}}} was left as it is. Did you mean {{{by_case[close]}}}?"
        for name in sorted(found.difference(by_case.values()))[:1000]
        for close in difflib.get_close_matches(name.strip().lower(), by_case, 1, 0.8)
    ]


def _words(match: re.Match[str], values: Mapping[str, Any]) -> list[str] | None:
    if match[0][1:-1] in values:  # A variable may itself be called tank[2].
        return _written(values[match[0][1:-1]], None)
    if match["name"] not in values:
        return None
    value = values[match["name"]]
    try:
        if match["index"]:
            value = (value if isinstance(value, list) else [])[int(match["index"])]
        return _written(value, match["format"])
    except (IndexError, OverflowError, TypeError, ValueError):
        raise ValueError(
            f"{match[0]} does not fit the value {values[match['name']]!r:.80}. An index counts "
            "from 0 within a profile, and the format d takes only integers."
        ) from None


def _written(value: Any, form: str | None) -> list[str]:
    if isinstance(value, list):
        return [word for each in value for word in _written(each, form)]
    if form:
        return [format(value, form)]
    return [str(value).lower() if isinstance(value, bool) else str(value)]
