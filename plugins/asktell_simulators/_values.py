"""What follows an equals sign: a number or a list, and then perhaps a unit or a remark."""

import re
from typing import Any

from asktell.system import convert, is_unit, read_number

_WORD = re.compile(r"[^\s;]+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+(\s|$)")  # One number, or a list?
_SPACED_EXPONENT = re.compile(r"(?<=[\d.]) *+(?:[eEdD] ?([+-]) ?|[eED] ?)(?=\d+(?![\w.]))")
_ATTACHED_UNIT = re.compile(r"([+-]?[\d.,]++(?:[eEdD][+-]?\d+)?+)([^\d\s+-]\S*)")
# As in 1.5 x 10^-3 and 1.5 meg, whose first number is not the value.
_FACTOR = re.compile(
    r"[-+x]\s+\d|[*/^\xd7\xb7\u22c5]+\s*\d|[x(\[]+\s*(?:10|1[eE])|[eEdD][+-]|(?:[kMGunp\xb5\u03bc]"
    r"|(?i:meg|mega|giga|kilo|milli|micro|nano|mil|mio|mrd|mln|bn|(?:hundred|thousand|[mb]illion)s?))"
    r"\.?(?![^\s,;)])"
)
_UNCERTAINTY = re.compile(r"(?:\+/?-|\xb1)\s*[\d.,]+(?:[eEdD][+-]?\d+)?(?:\s*%)?")
_REMARK = re.compile(r"[#!@,;|]|//|(?<!\S)(?:at|after|and|for|from|on|when|with)(?!\S)|\s[(\[].* ")
_SHOWN = 200


class OtherUnit(ValueError):
    """A number whose unit is not the one that is wanted."""


def value(text: str, decimal: str | None, unit: str = "") -> Any:
    """A number or a list of numbers, in `unit` if there is one; else the text."""
    text = text.strip()
    found = _numbers(_SPACED_EXPONENT.sub(r"e\1", text), decimal, unit)
    if found is None:
        return text[:_SHOWN]
    numbers, rest = found
    rest = _UNCERTAINTY.sub("", rest[:_SHOWN], count=1).strip()
    words = _REMARK.split(rest, maxsplit=1)[0].removesuffix(".").split()
    # As in 1 min 30 s, or in a list with a unit on each number.
    if len(words) > 2 and is_unit(words[0]) and words[1][0].isdigit() and is_unit(words[2]):
        return text[:_SHOWN]
    if unit and words and (written := _unit_in(words, unit)):
        numbers = [convert(each, written, unit) for each in numbers]
    elif _FACTOR.match(rest):
        return text[:_SHOWN]
    elif unit and words and not (words[0][0] in "([" and len(words) > 1 and not is_unit(rest)):
        raise OtherUnit(" ".join(words))
    return numbers if text[0] in "[(" or len(numbers) > 1 else numbers[0]


def unit_after(text: str, decimal: str | None) -> str:
    """The well-known unit that follows the numbers in a text, or ""."""
    found = _numbers(_SPACED_EXPONENT.sub(r"e\1", text.strip()), decimal, "")
    rest = _UNCERTAINTY.sub("", found[1][:_SHOWN], count=1) if found else ""
    word = next(iter(_REMARK.split(rest, maxsplit=1)[0].split()), "").removesuffix(".")
    return word.strip("()[]") if is_unit(word) else ""


def _numbers(text: str, decimal: str | None, unit: str) -> tuple[list[float], str] | None:
    """The numbers that a text begins with, and the rest of it."""
    listed, rest = text.startswith(("[", "(")), ""
    if _GROUPED.match(text) or (listed and not re.search(r"[\])]", text)):
        return None
    if listed:
        text, rest = re.split(r"[\])]", text[1:], maxsplit=1)
    numbers: list[float] = []
    for match in _WORD.finditer(text):
        word = match[0].strip("\"'").removesuffix(",")
        # Only a lone comma, outside brackets, can be a decimal mark.
        commas = word.count(",")
        split = decimal != "," and (listed or commas > 1 or (commas and "." in word))
        found = [read_number(each, decimal) for each in (word.split(",") if split else [word])]
        if None not in found:
            numbers += [each for each in found if each is not None]
            continue
        parts = _ATTACHED_UNIT.fullmatch(word) if unit and not listed and not numbers else None
        if parts and (number := read_number(parts[1], decimal)) is not None:
            return ([number], text[match.start() + parts.end(1) :]) if is_unit(parts[2]) else None
        # What begins like a number is no remark, and a list must not lose it in silence.
        if listed or re.match(r"[+-]?\.?\d+(?![\d/])|\*", word):
            return None
        parted = text[: match.start()].rstrip().endswith((",", ";"))
        rest = "" if parted else text[match.start() :]
        break
    return (numbers, rest) if numbers else None


def _unit_in(words: list[str], wanted: str) -> str | None:
    """The first words, if they are a unit that converts, and the rest do not go on with it."""
    for count in range(min(len(words), 5), 0, -1):
        following = words[count] if count < len(words) else ""
        if not (is_unit(following) or following.startswith(("/", "*")) or following == "per"):
            try:
                convert(1, written := " ".join(words[:count]), wanted)
            except ValueError:
                continue
            return written
    return None
