"""Units that differ by SI prefixes, such as mA and A, or g/cm3 and kg/m3."""

import functools
import re
import unicodedata
from collections import Counter
from decimal import Decimal

_POWERS = {"a": -18, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "h": 2}
_POWERS |= {"k": 3, "K": 3, "M": 6, "G": 9, "T": 12, "P": 15}
# Each takes only the prefixes that make no other word of it: ft is no femtotonne.
_PREFIXES = {
    **dict.fromkeys(
        ["A", "V", "N", "Nm", "Hz", "ohm", "eV", "VA", "var", "Ah", "cal"], "fpnumkKMGT"
    ),
    **dict.fromkeys(["W", "J", "Wh"], "afpnumkKMGTP"),
    **dict.fromkeys(["F", "H", "S", "C", "K", "M", "T", "Wb", "s", "rad"], "fpnum"),
    **dict.fromkeys(["m", "g", "L", "mol"], "pnumcdhkKM"),
    **dict.fromkeys(["Pa", "bar"], "umhkKMG"),
    **dict.fromkeys(["t", "EUR", "USD", "GBP", "CHF", "JPY", "CNY"], "kKMG"),
    **dict.fromkeys(["min", "h", "d", "%", "ppm", "psi", "atm", "degF", "deg", "rpm", "dB"], ""),
    **dict.fromkeys(["ft", "lb", "hp", "Btu", "gal"], ""),
}
_PRODUCTS = {"J": ("W", "s"), "Wh": ("W", "h"), "Ah": ("A", "h"), "Nm": ("N", "m")}
_SIGNS = {
    r"\s*(?:\xb0|deg(?:rees?)?) ?([CF])\b": r"deg\1",
    r"degC|\b[Cc]elsius": "C",
    "\xb0": "deg",
    "\u03bc": "u",
    r"\u03a9|[Oo]hms?\b": "ohm",
    "\u20ac": "EUR",
    r"(?:US)?\$": "USD",
    "\xa3": "GBP",
    "\u2212": "-",
    r"\^|\*\*": "",
}
_WORDS = {
    **{"nano": "n", "micro": "u", "milli": "m", "centi": "c", "kilo": "k", "mega": "M"},
    **{"ampere": "A", "amp": "A", "volt": "V", "watt": "W", "joule": "J", "newton": "N"},
    **{"second": "s", "sec": "s", "minute": "min", "hour": "h", "hr": "h", "day": "d"},
    **{"metre": "m", "meter": "m", "gram": "g", "tonne": "t", "litre": "L", "liter": "L"},
    **{"kelvin": "K", "degree": "deg", "percent": "%", "euro": "EUR", "dollar": "USD"},
}
_WORD = re.compile(f"({'|'.join(_WORDS)})(?:s\\b)?", re.IGNORECASE | re.ASCII)
_FACTOR = re.compile(r"(\D+?)(-?\d)?")
_LONGEST = 60


def convert(value: float, unit: str, to: str) -> float:
    """`value`, which is in `unit`, in the unit `to`. The two may differ by SI prefixes.

    Raises:
        ValueError: If they differ in anything else, as psi and bar do.
    """
    if (power := power_of_ten(unit, to)) is None:
        raise ValueError(f"{unit!r} is not {to!r}, nor does it differ by an SI prefix.")
    return float(Decimal(repr(float(value))).scaleb(power)) if power else value


@functools.lru_cache(256)
def power_of_ten(unit: str, to: str) -> int | None:
    """That by which a number in `unit` is multiplied to be in `to`, if there is one."""
    (power, bases), (goal, wanted) = _parsed(unit), _parsed(to)
    differ_in_case = _plain(unit).casefold() == _plain(to).casefold()
    if bases != wanted:
        return 0 if differ_in_case else None
    # MW for mW is as likely a slip as a factor of a billion.
    return None if differ_in_case and power != goal else power - goal


def is_unit(text: str) -> bool:
    """Whether it is made of well-known units."""
    bases = _parsed(text)[1]
    return bool(bases) and bases.keys() <= _PREFIXES.keys()


def has_prefix(unit: str) -> bool:
    """True of mA and kW/m2, but not of kg, which is as plain a unit as the metre."""
    return is_unit(unit) and _parsed(unit.replace("kg", "g"))[0] != 0


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).strip()
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def _parsed(unit: str) -> tuple[int, dict[str, int]]:
    """The power of ten, and that of each base. All that follows a slash divides."""
    if len(text := _plain(unit)) > _LONGEST:
        return 0, {text: 1}
    for sign, letters in _SIGNS.items():
        text = re.sub(sign, letters, text)
    power, bases = 0, Counter[str]()
    for position, part in enumerate(text.split("/")):
        for factor in re.findall(r"[^\s*.()\xb7\u22c5]+", part):
            if factor not in ("1", "-"):
                prefix, base, exponent = _factor(factor)
                exponent *= -1 if position else 1
                power += _POWERS.get(prefix, 0) * exponent
                bases.update(dict.fromkeys(_PRODUCTS.get(base, [base]), exponent))
    return power, {base: exponent for base, exponent in bases.items() if exponent}


def _factor(text: str) -> tuple[str, str, int]:
    """The prefix, base and exponent. What is not understood is a base of its own."""
    if not (parts := _FACTOR.fullmatch(text)):
        return "", text, 1
    symbol, exponent = _WORD.sub(lambda word: _WORDS[word[1].lower()], parts[1]), int(parts[2] or 1)
    symbol = re.sub(r"^(.?)l$", r"\1L", symbol)
    prefix, base = symbol[:1], symbol[1:]
    if symbol in _PREFIXES or prefix not in _PREFIXES.get(base, ""):
        return "", symbol, exponent
    # Mm3 is often a million cubic metres, and kNm3 a thousand normal ones.
    plain = abs(exponent) == 1 or (prefix != "M" and base != "Nm")
    return (prefix, base, exponent) if plain else ("", text, 1)
