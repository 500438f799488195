"""Finds JSON objects and `name = value` pairs among whatever else a program prints."""

import enum
import functools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from asktell.system import is_unit, read_number

_MOST_NAMES = 1000  # Beyond so many names that nobody asked for, the oldest are dropped.
_LONGEST = 2**22  # Characters. A longer line comes in pieces.
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_BRACE = re.compile(rf"{_STRING}|([{{}}])")
_BARE_WORD = re.compile(rf"{_STRING}|([\w.+-]+)|(,(?=\s*+[\]}}]))")

_FIRST = re.compile(r"\s*+(?![#*!%]|//)([^=\"{}]{1,200}+)(?<![<>!])=(?!=)")
_NAME = re.compile(r"[^\W\d].{0,100}")
# The next equals sign, unless it is in quotes, in brackets or in a comment.
_NEXT = re.compile(
    r"""(?:[^="(\[{#!/]++|"[^"]*+"|\([^()]*+\)|\[[^\[\]]*+\]|(?<=\S)[#!]|/(?!/))*+(?<![<>!])=(?!=)"""
)
# What parts a name from the value or the label before it.
_BREAK = re.compile(r"[,;|\t](?![^(\[]*[)\]])|[:\]>]\s|\s\s|(?<!\S)[-+]?\.?\d[\d.:eEdD+-]*+\s")
_USUAL = re.compile(  # A plain number, and then the next name.
    r"\s*+([-+.\deE]++)(?:[,;]\s*+|\s\s++|\s(?=\w++\s*+$))([^\W\d]\w*+(?: [^\W\d]\w*+)*+)\s*+"
)
_NO_PAIRS = re.compile(r"""\s*(?:[#!%]|//|[{\[]*\s*"[^"]*"\s*:)""")  # A comment, or JSON.
_ANY_PAIR = re.compile(r"(?<![^\W\d])([^\W\d]\w{0,100}+) *+=(?!=)(?= *+([^\s,;)\]}]{0,100}))")
_PROGRESS = re.compile(
    r"(?i)(?:[\W\d_]|(?<=\d)[tez]|iter(?:ation)?|it|step|cycle|epoch|info|debug|final|results?)*+"
)


class Unread(str):
    """The text after an equals sign. A long log has many, of which only the last is read."""


class Doubt(str):
    """A line that may or may not give a name another value."""


class _Naming(enum.Enum):
    PLAIN = enum.auto()
    LABELLED = enum.auto()  # As T in `Outlet: T = 350`.
    UNCLEAR = enum.auto()  # As cost in `n = 2 total cost = 5`.


def printed(lines: Iterable[str], wanted: Iterable[str]) -> dict[str, Any]:
    """The last value of each name."""
    asked_for: dict[str, tuple[Any, _Naming]] = {}
    others: dict[str, tuple[Any, _Naming]] = {}
    wanted = set(wanted)
    for name, found, naming, line in _pairs(lines, wanted):
        known = asked_for if name in wanted else others
        before, was = known.pop(name, (None, naming))
        if naming is not _Naming.PLAIN and was is _Naming.PLAIN:
            same = str(before).split() == found.split()
            found, naming = before if same else Doubt(line.strip()[:200]), was
        if naming is not _Naming.UNCLEAR:
            known[name] = found, naming
        if len(others) > _MOST_NAMES:
            del others[next(iter(others))]
    return {name: found for name, (found, _) in (asked_for | others).items()}


def _pairs(lines: Iterable[str], wanted: set[str]) -> Iterator[tuple[str, Any, _Naming, str]]:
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
            if depth <= 0 or size >= _LONGEST:
                for name, found in _decoded("".join(held)).items():
                    yield name, found, _Naming.PLAIN, line
                held = []
        if "=" in line and len(line) < _LONGEST:
            for name, text, naming in _assignments(line, wanted):
                yield name, Unread(text), naming, line


def _assignments(line: str, wanted: set[str]) -> Iterator[tuple[str, str, _Naming]]:
    names: _Names = []
    if first := _FIRST.match(line):
        names, naming = _first_names(start := first[1].strip(), start in wanted)
    at = first.end() if first else 0
    broken = None if names or _NO_PAIRS.match(line) else 0
    while names:
        following = _NEXT.match(line, at) if line.find("=", at) >= 0 else None
        text = line[at:]
        later: _Names = []
        if following:
            text, later = _value_and_names(line[at : following.end() - 1], wanted)
            broken, at = None if later else at, following.end()
        for name, own in names:
            yield name, text, own or naming
        names = later
    if broken is not None:  # The rest is not understood, but must not leave a stale value standing.
        for pair in _ANY_PAIR.finditer(line, broken):
            yield pair[1], pair[2], _Naming.UNCLEAR


_Names = list[tuple[str, _Naming | None]]  # With None, a name is as sure as its line's first.


@functools.lru_cache(1024)  # A log repeats itself.
def _first_names(text: str, is_wanted: bool) -> tuple[_Names, _Naming]:
    """All before the equals sign is a name, and so is what follows a label or a step's number."""
    whole: _Names = [(text, _Naming.PLAIN)] if _NAME.fullmatch(text) else []
    if text.isidentifier() or is_wanted:
        return whole, _Naming.PLAIN
    cut = max((each.end() for each in _BREAK.finditer(text)), default=0)
    if not cut or not _NAME.fullmatch(name := text[cut:].strip()):
        return whole, _Naming.PLAIN
    if _PROGRESS.fullmatch(text[:cut]):
        return [*whole, (name, None)], _Naming.PLAIN
    return [*whole, (name, None)], _Naming.LABELLED


def _value_and_names(text: str, wanted: set[str]) -> tuple[str, _Names]:
    """Parts what lies between two equals signs. A name may have spaces, and a value a unit."""
    if usual := _USUAL.fullmatch(text):
        return usual[1], [(usual[2], None)]
    text = text.strip()
    near = max(len(text) - 200, 0)
    cut = max((each.end() for each in _BREAK.finditer(text, near)), default=0)
    parted = cut and (text[cut - 1] != " " or text[cut - 2] in " :")
    words = list(re.compile(r"\S+").finditer(text, cut or near))[0 if cut else 1 :]
    while len(words) > 1 and not parted and text[words[0].start() :] not in wanted:
        if not (is_unit(words[0][0]) or not _NAME.match(words[0][0]) or words[0][0] == "at"):
            break
        del words[0]
    if not words or not _NAME.fullmatch(name := text[words[0].start() :]):
        return text, []
    before = text[: words[0].start()].rstrip(",;| \t")
    if parted or len(words) == 1 or name in wanted:
        return before, [(name, None)]
    # The first of several words may be the unit of the value before.
    return text[: words[-1].start()], [(name, None), (words[-1][0], _Naming.UNCLEAR)]


def _decoded(text: str) -> dict[str, Any]:
    """Takes the numbers of C and Fortran too, such as nan and 1.0D+03, and a last comma."""

    def respelt(match: re.Match[str]) -> str:
        if match[2]:
            return ""
        found = read_number(match[1]) if match[1] else None
        return match[0] if found is None else json.dumps(found)

    for attempt in str, lambda text: _BARE_WORD.sub(respelt, text):
        try:
            return dict(json.JSONDecoder(strict=False).raw_decode(attempt(text).lstrip())[0])
        except (ValueError, RecursionError):
            continue
    return {}
