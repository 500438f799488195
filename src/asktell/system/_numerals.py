"""Numbers as programs and spreadsheets write them, in any country."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from asktell.system._units import power_of_ten

Cell: TypeAlias = str | float  # A number if the file itself says that it is one.

NOT_CALCULATED = "#NOT-CALCULATED!"  # The cell of a formula that has no value yet.
OTHER_MARK = {".": ",", ",": "."}
_EXPONENT = r"(?:e[+-]?\d{1,4})?"
_SPACERS = " '\u2019\xa0\u2009\u202f"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d++[{mark}]?\d*+|[{mark}]\d+){_EXPONENT}|nan|inf|infinity"
        rf"|[1-9]\d{{0,2}}(?P<gap>[{other}{_SPACERS}])\d{{3}}(?:(?P=gap)\d{{3}})*(?:[{mark}]\d*)?)",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
_PLAIN = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(other + _SPACERS)})
    for mark, other in OTHER_MARK.items()
}
_RESPELT: dict[int, Any] = str.maketrans({"\N{MINUS SIGN}": "-", **dict.fromkeys("$€£¥")})
_RESPELT |= {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}  # From East Asian keyboards.
# 1.0D+03, 1.0 E+03 and 1.0E 03, and 1.0+103 where the letter has no room.
_FORTRAN = re.compile(r"([+-]?[\d.,]++)(?:(?:[dq] ?| *e ?| +d(?=[+-]))([+-]?\d+)|([+-]\d{3}))")
_NOT_FINITE = re.compile(r"([+-]?)(?:1[.,]#(inf)0*|1[.,]#(?:ind|[qs]nan)0*|nan\(\w*\)|nan[qs])")
_USUAL = re.compile(r"-?\d++(\.(?!\d{3}$)\d++)?(?:[eE][+-]?\d{1,4})?", re.ASCII)  # Not 1.234.
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")  # As accountants write it.
_WITH_UNIT = re.compile(r"([^a-zA-Z]*\d\.?(?:[eEdD][+-]?\d+)?+)\s*+([^\d.,].*)")
_LONGEST = 400

# What stands for a number that a program or a spreadsheet could not give.
_NO_VALUE = re.compile(
    r"\*+|#{3,}|\?+|#(?:n/a|nv|div/0!|[a-z-]+[!?])|err:\d+|n/?a|null|none"
    r"|error|err|fail|failed|diverged|(?:over|under)flow|undefined|invalid|missing",
    re.IGNORECASE,
)
_BEGINS_AS_NUMBER = re.compile(r"[(\[\s]*+[-+\N{MINUS SIGN}]?[$€£¥]?[.,]?\d")


def read_number(text: str, decimal: str | None = None) -> float | None:
    """The number that a program printed, or None if `text` is none beyond doubt.

    Fortran's `1.0D+03` and `1.0+103` are numbers, and so is `1,5`. `1,500` needs `decimal`, the
    decimal mark, which is "." or ",".
    """
    if decimal != "," and (number := plain_number(text)) is not None:
        return number
    if "%" in text or text.strip().startswith(",") or text.strip().endswith(","):
        return None
    found = meanings(text, log=True, decimal=decimal)
    return float(next(iter(found.values()))) if is_certain(found) else None


def plain_number(text: str) -> float | None:
    """Reads the usual forms quickly."""
    try:
        return None if "_" in text else float(text.replace("D", "E"))
    except ValueError:
        return None


def meanings(
    cell: Cell, unit: str = "", power: int = 0, log: bool = False, decimal: str | None = None
) -> dict[str, Decimal]:
    """The number that a cell is, in `unit`, under each decimal mark with which it is one.

    A `Decimal` keeps the digits as written, and so shows how far the number was rounded. One that
    has no unit of its own is multiplied by ten to the `power`. In a program's `log`, a point never
    groups digits, parentheses are no minus sign, and `decimal` holds for every number.
    """
    if not isinstance(cell, str):
        return dict.fromkeys(OTHER_MARK, _scaled(Decimal(repr(cell)), power))
    if len(cell) > _LONGEST:
        return {}
    # A unit such as "1" is no part of 0.71, so it must stand apart.
    bare = cell.removesuffix(f" {unit}" if unit[:1].isdigit() else unit)
    if bare != cell and (found := _numbers(bare, log)):
        power = 0
    elif not (found := _numbers(cell.removesuffix("%"), log)):
        parts = _WITH_UNIT.fullmatch(cell) if unit else None
        if not parts or (own := power_of_ten(parts[2], unit)) is None:
            return {}
        found, power = _numbers(parts[1], log), own
    elif cell.endswith("%"):
        power -= 2
    if log and decimal:
        found = {mark: number for mark, number in found.items() if mark == decimal}
    return {mark: _scaled(number, power) for mark, number in found.items()}


def is_certain(found: dict[str, Decimal]) -> bool:
    return len(set(map(str, found.values()))) == 1


def _numbers(cell: str, log: bool) -> dict[str, Decimal]:
    if usual := _USUAL.fullmatch(cell):
        return dict.fromkeys("." if usual[1] else OTHER_MARK, Decimal(cell))
    text = cell.lower().translate(_RESPELT).strip().lstrip("'")
    if not log and (negative := _NEGATIVE.fullmatch(text)):
        text = f"-{(negative[1] or negative[2]).strip()}"
    if (parts := _FORTRAN.fullmatch(text)) and (parts[2] or "." in parts[1]):
        text = f"{parts[1]}e{parts[2] or parts[3]}"
    elif parts := _NOT_FINITE.fullmatch(text):
        text = parts[1] + (parts[2] or "nan")
    return {
        mark: Decimal(text.translate(_PLAIN[mark]))
        for mark, form in _FORMS.items()
        if form.fullmatch(text) and not (log and (" " in text or (mark == "," and "." in text)))
    }


def _scaled(number: Decimal, power: int) -> Decimal:
    return number.scaleb(power) if power else number


def is_data(cell: Cell) -> bool:
    """Whether a cell is a number or a vector, or begins as one does, unlike the unit 1/s."""
    if not isinstance(cell, str):
        return True
    if _BEGINS_AS_NUMBER.match(cell):
        return "/" not in cell or not any(map(str.isalpha, cell))
    return cell.lstrip("+-([")[:3].lower() in ("nan", "inf") and bool(_numbers(cell, False))


def is_no_value(cell: Cell) -> bool:
    """True of Fortran's stars, a spreadsheet's #DIV/0!, and words such as n/a."""
    return isinstance(cell, str) and _NO_VALUE.fullmatch(cell) is not None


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
