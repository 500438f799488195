"""Text and numbers as programs write them, read in bounded memory."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from asktell_simulators._trajectories import Failed

LONGEST = 2**22  # Characters. A longer line comes in pieces.
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[ed][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_FORTRAN = re.compile(r"([+-]?[\d.]+)[dq]([+-]?\d+)|([+-]?\d*\.\d*)([+-]\d{3})")
_NAN = re.compile(r"[+-]?nan\(\w*\)")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("asktell-windows", _as_windows)


def wide_encoding(start: bytes) -> str | None:
    """The kind of UTF-16 that a file begins with, if it does."""
    if start[:2] == codecs.BOM_UTF16_LE or (start[1:4:2] == b"\0\0" and all(start[:4:2])):
        return "utf-16-le"
    if start[:2] == codecs.BOM_UTF16_BE or (start[:4:2] == b"\0\0" and all(start[1:4:2])):
        return "utf-16-be"
    return None


def lines(path: Path, last_bytes: int | None = None) -> Iterator[str]:
    """The lines of a file in UTF-8, UTF-16 or Windows-1252, without colours."""
    if not path.is_file():
        raise Failed(f"did not write {path.name}")
    with path.open("rb") as raw:
        encoding = wide_encoding(raw.read(4)) or "utf-8"
        raw.seek(max(0, path.stat().st_size - last_bytes) // 2 * 2 if last_bytes else 0)
        file = io.TextIOWrapper(raw, encoding, errors="asktell-windows")
        while line := file.readline(LONGEST):
            yield (_COLOUR.sub("", line) if "\x1b" in line else line).removeprefix("\ufeff")


def tail(path: Path, count: int = 8) -> list[str]:
    """The last lines that hold something, fit for a terminal."""
    if not path.is_file():
        return []
    found = [line.strip()[-300:] for line in lines(path, 4000) if line.strip()][-count:]
    return ["".join(char if char.isprintable() else " " for char in line) for line in found]


def number(text: str, decimal: str | None = None) -> float | None:
    """The number that `text` is, if it is one beyond doubt: 1,5 is, but 1,500 needs `decimal`."""
    if "_" in text or (decimal == "," and "." in text):
        return None
    try:
        return float(text)
    except ValueError:
        text = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    if _DECIMAL_COMMA.fullmatch(text):
        if decimal == "." or (decimal is None and _THOUSANDS.fullmatch(text)):
            return None
        text = text.replace(",", ".")
    if fortran := _FORTRAN.fullmatch(text):  # 1.0D+03, and 1.0+103 where the letter has no room.
        text = "e".join(filter(None, fortran.groups()))
    try:
        return float("nan" if _NAN.fullmatch(text) else text)
    except ValueError:
        return None


def not_a_number(name: object, text: object, where: str) -> Failed:
    cure = ' If its comma is a decimal mark, set decimal = ",".'
    cure *= bool(_THOUSANDS.fullmatch(str(text).strip()))
    return Failed(f"{name} is not a number\nIt is {text!r:.80} in {where}.{cure}")
