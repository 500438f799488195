"""Reads the files that people write, however their editors saved them."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Any, BinaryIO

from asktell._text import nearest
from asktell.system._encodings import decode

MEGABYTE = 2**20
LARGEST_DOCUMENT = 2 * MEGABYTE
DEEPEST = 64
# The parser takes quadratic time over such a key, so it has to be found beforehand.
_DEEP_KEY = re.compile(
    rf"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{DEEPEST}}}""", re.M
)
_BEFORE_VALUE = re.compile(r"^[ \t\xa0]*+(?:[\w-]++[ \xa0]*+=[ \xa0]*+)?", re.M)
_TOO_DEEP = f"is nested more than {DEEPEST} levels deep, which is the limit."
_SLIPS = {
    "\xa0": "Replace the no-break space with a plain one.",
    r"^(//|/\*|[]}],?$)": "Look for a comment, or for a comma after the last item.",
    "[\u2018\u2019\u201c\u201d]": 'Use straight quotes, as in "text".',
    r'"[^"]*\\': "Put text with backslashes in 'single quotes'.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*-?\d+,\d": "Write numbers with a decimal point, and with no other mark.",
    r"=\s*-?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side, as in 0.5.",
    r"=\s*(?!true|false|inf|nan)[^\W\d]": 'Text needs quotes, as in "text".',
    r"\{[^}]*$": "A table in braces must stay on one line.",
}


def read_bytes(path: Path, largest: int) -> bytes:
    if path.is_dir():
        raise ValueError(f"{path} is a folder. Name a file in it.")
    if not path.exists():
        offer = nearest(path.name, [each.name for each in path.parent.glob(f"*{path.suffix}")])
        raise ValueError(
            f"There is no file {path}. {offer if offer.endswith('?') else 'Check the path.'}"
        )
    with path.open("rb") as file:
        return read_stream(file, str(path), largest)


def read_stream(stream: BinaryIO, name: str, largest: int) -> bytes:
    if len(data := stream.read(largest + 1)) > largest:
        raise ValueError(f"{name} is larger than {largest // MEGABYTE} MB, which is the limit.")
    return data


def read_document(path: str | os.PathLike[str]) -> Any:
    """The data in a TOML file, or in one whose name ends in .json."""
    path = Path(path)
    text = decode(read_bytes(path, LARGEST_DOCUMENT), str(path))
    language = "JSON" if path.suffix.lower() == ".json" else "TOML"
    if _DEEP_KEY.search(text):
        raise ValueError(f"{path} {_TOO_DEEP}")
    try:
        # What is pasted from a web page is often spaced with no-break spaces.
        text = _BEFORE_VALUE.sub(lambda found: found[0].replace("\xa0", " "), text)
        data = (
            json.loads(text, object_pairs_hook=once) if language == "JSON" else tomllib.loads(text)
        )
    except RecursionError:
        raise ValueError(f"{path} {_TOO_DEEP}") from None
    except ValueError as error:
        raise ValueError(f"{path} is not valid {language}: {_in_context(error, text)}") from None
    _check_extent(data, path)
    return data


def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object. Left to itself, the parser would drop the first of two equal keys."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {key!r} comes twice")
        found[key] = value
    return found


def _in_context(error: ValueError, text: str) -> str:
    if not (place := re.search(r"line (\d+)", str(error))):
        return f"{error}."
    line = text.split("\n")[int(place[1]) - 1].strip()[:200]
    cure = next((cure for slip, cure in _SLIPS.items() if re.search(slip, line)), "")
    return f"{error}.\n    {line}\n{cure}".rstrip()


def _check_extent(data: Any, path: Path) -> None:
    level = [("", data)]
    for _ in range(DEEPEST + 1):
        inner: list[tuple[str, Any]] = []
        for key, value in level:
            if isinstance(value, dict):
                inner += value.items()
            elif isinstance(value, list):
                inner += [(key, item) for item in value]
            elif isinstance(value, int) and value.bit_length() > 64:
                raise ValueError(f"{path} has a whole number beyond 64 bits under {key!r}.")
        level = inner
    if level:
        raise ValueError(f"{path} {_TOO_DEEP}")
