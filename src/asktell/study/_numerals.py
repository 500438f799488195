"""Numbers as spreadsheets write them, in any country."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from asktell.study._sheets import Cell

OTHER_MARK = {".": ",", ",": "."}
_EXPONENT = r"(?:e[+-]?\d{1,4})?"
_SPACERS = " '\u2019\xa0\u2009\u202f"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+[{mark}]?\d*+|[{mark}]\d+){_EXPONENT}|nan|inf|infinity"
        rf"|[1-9]\d{{0,2}}(?P<gap>[{other}{_SPACERS}])\d{{3}}(?:(?P=gap)\d{{3}})*(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
_PLAIN = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACERS)})
    for mark, other in OTHER_MARK.items()
}
_RESPELT: dict[int, Any] = str.maketrans({"\N{MINUS SIGN}": "-", "d": "e", **dict.fromkeys("$€£¥")})
_RESPELT |= {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}  # From East Asian keyboards.
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")  # As accountants write it.
_LONGEST = 400


def meanings(cell: Cell, unit: str = "") -> dict[str, Decimal]:
    """The number that a cell is, under each decimal mark with which it is one.

    A `Decimal` keeps the digits as written, and so shows how far the number was rounded.
    """
    if not isinstance(cell, str):
        return dict.fromkeys(OTHER_MARK, Decimal(repr(cell)))
    # A unit such as "1" is no part of 0.71, so it must stand apart.
    bare = cell.removesuffix(f" {unit}" if unit[:1].isdigit() else unit)
    text = bare.lower().translate(_RESPELT).strip().lstrip("'")
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{(negative[1] or negative[2]).strip()}"
    shift = 2 * text.endswith("%")
    text = text.removesuffix("%").rstrip()
    found = {
        mark: Decimal(text.translate(_PLAIN[mark]))
        for mark, form in _FORMS.items()
        if len(text) <= _LONGEST and form.fullmatch(text)
    }
    return {mark: number.scaleb(-shift) for mark, number in found.items()} if shift else found


class Habits(NamedTuple):
    """What the cells that leave no doubt use as a decimal mark, and to group thousands."""

    decimal: set[str]
    grouping: set[str]

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Habits":
        habits = cls(set(), set())
        for cell in cells:
            if len(marks := meanings(cell)) == 1:
                habits.decimal.update(marks)
                habits.grouping.update(OTHER_MARK[m] for m in marks if OTHER_MARK[m] in str(cell))
        return habits


def decimal_mark(written: str, column: Habits, table: Habits, delimiter: str) -> str | None:
    """The decimal mark for a cell such as 1,234, whose one mark is `written`; None if in doubt.

    A decimal point elsewhere does not prove that a comma groups thousands, or the reverse:
    a table is often filled partly by a program and partly by hand.
    """
    other = OTHER_MARK[written]
    for habits in column, table:
        if habits.decimal == {written}:
            return written
        if habits.decimal == {other} and (written in table.grouping or written == delimiter):
            return other
        if habits.decimal:
            return None
    return written if written == ("," if delimiter == ";" else ".") else None


def rounds_to(exact: float, shown: Decimal) -> bool:
    """Whether rounding or cutting the digits of `exact` can give `shown`."""
    if not shown.is_finite():
        return str(float(shown)) == str(exact)
    # The zeros at the end of 12000 may be rounding too, but those of 1.200 are digits.
    last = min(int(shown.normalize().as_tuple().exponent), 300)
    if (written := int(shown.as_tuple().exponent)) < 0:
        last = written
    return abs(exact - float(shown)) < max(10.0**last, 1e-14 * abs(exact)) or exact == float(shown)


def stands_for(exact: float, shown: Decimal) -> bool:
    """As `rounds_to`, but with so many digits left that no other number can have been meant."""
    return rounds_to(exact, shown) and abs(exact - float(shown)) <= 0.005 * abs(exact)
