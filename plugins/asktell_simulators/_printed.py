"""Finds JSON objects and `name = value` lines among whatever else a program prints."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from asktell_simulators._text import LONGEST, number

_MOST_NAMES = 1000  # Beyond so many names that nobody asked for, the oldest are dropped.
ASSIGNMENT = re.compile(r"\s*+([^\W\d][^=\"{}]{0,100}+)=(?!=)(.*)")
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BRACE = re.compile(rf"{_STRING}|([{{}}])")
_BARE_WORD = re.compile(rf"{_STRING}|([\w.+-]+)|(,(?=\s*+[\]}}]))")
_WORD = re.compile(r"[^\s;]+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+(\s|$)")  # One number, or a list?
# As in 1.5 x 10^-3, whose first number is not its value.
_FORMULA = re.compile(r"\S+\s+(([-+x]\s+|[*/^\N{MULTIPLICATION SIGN}]\s*)\d|x10\^)")


def printed(lines: Iterable[str], wanted: Iterable[str], decimal: str | None) -> dict[str, Any]:
    """The last value of each name."""
    asked_for: dict[str, Any] = {}
    others: dict[str, Any] = {}
    wanted = set(wanted)
    for name, found in _pairs(lines):
        if name in wanted:
            asked_for[name] = found
            continue
        others.pop(name, None)
        others[name] = found
        if len(others) > _MOST_NAMES:
            del others[next(iter(others))]
    return {
        name: value(found, decimal) if isinstance(found, _Unread) else found
        for name, found in (asked_for | others).items()
    }


class _Unread(str):
    """The text after an equals sign. A long log has many, of which only the last is read."""


def _pairs(lines: Iterable[str]) -> Iterator[tuple[str, Any]]:
    held: list[str] = []  # The lines of an object that is still open.
    depth = size = 0
    for line in lines:
        begins = line.lstrip().startswith("{")
        if begins and not (held and held[-1].rstrip().endswith((",", "[", ":"))):
            held, depth, size = [], 0, 0
        if (held or begins) and line.strip():
            held.append(line)
            size += len(line)
            braces = _BRACE.findall(line)
            depth += braces.count("{") - braces.count("}")
            if depth <= 0 or size >= LONGEST:
                yield from _decoded("".join(held)).items()
                held = []
        if "=" in line and len(line) < LONGEST and (match := ASSIGNMENT.match(line)):
            yield match[1].strip(), _Unread(match[2])


def _decoded(text: str) -> dict[str, Any]:
    """Takes the numbers of C and Fortran too, such as nan and 1.0D+03, and a last comma."""

    def respelt(match: re.Match[str]) -> str:
        if match[2]:
            return ""
        found = number(match[1]) if match[1] else None
        return match[0] if found is None else json.dumps(found)

    for attempt in str, lambda text: _BARE_WORD.sub(respelt, text):
        try:
            return dict(json.JSONDecoder(strict=False).raw_decode(attempt(text).lstrip())[0])
        except (ValueError, RecursionError):
            continue
    return {}


def value(text: str, decimal: str | None) -> Any:
    """A number or a list of numbers, without the unit or remark that follows; else the text."""
    text = text.strip()
    listed = text.startswith(("[", "("))
    if _GROUPED.match(text) or _FORMULA.match(text) or (listed and not re.search(r"[\])]", text)):
        return text[:200]
    words = _WORD.findall(re.sub(r"^[\[(]|[\])].*", "", text) if listed else text)
    numbers: list[float] = []
    for word in words:
        word = word.strip("\"'").removesuffix(",")
        # Only a lone comma, outside brackets, can be a decimal mark.
        commas = word.count(",")
        split = decimal != "," and (listed or commas > 1 or (commas and "." in word))
        found = [number(each, decimal) for each in (word.split(",") if split else [word])]
        if None in found:
            # What begins like a number is no remark, and a list must not lose it in silence.
            if listed or re.match(r"[+-]?\.?\d+(?![\d/])|\*", word):
                return text[:200]
            break
        numbers += [each for each in found if each is not None]
    if not numbers:
        return text[:200]
    return numbers if listed or len(numbers) > 1 else numbers[0]
