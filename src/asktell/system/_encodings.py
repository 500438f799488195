"""Text as programs and editors save it: UTF-8, UTF-16, UTF-32 or Windows-1252."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from typing import BinaryIO, TextIO

LONGEST_LINE = 2**22
_MARKS = {  # UTF-32 comes first, as its mark begins like that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_GLANCE = 64  # Bytes.
_COLOUR = re.compile(r"\x1b\[[0-9;?]*+[A-Za-z]")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("asktell-windows", _as_windows)


def encoding_of(data: bytes) -> str:
    """The kind of Unicode that a file begins with: "utf-8", unless it shows itself to be wider."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:_GLANCE].rstrip(b"\0")  # A file may be padded.
    start = data[: len(start) + len(start) % 2]
    even, odd = start[::2], start[1::2]
    for low, high, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if 2 * high.count(0) > len(high) and 0 not in low:
            return encoding
    return "utf-8"


def read_lines(path: str | os.PathLike[str], last_bytes: int | None = None) -> Iterator[str]:
    """The lines of a file of any size, with plain line ends and without a terminal's colours.

    Bytes that are not UTF-8 are taken as Windows-1252. A line of over 4 million characters comes
    in pieces. With `last_bytes`, only about so much of the file's end is read.
    """
    with open(path, "rb") as stream:
        for line in _lines(stream, last_bytes, LONGEST_LINE):
            yield _COLOUR.sub("", line) if "\x1b" in line else line


def lines_of(data: bytes) -> Iterator[str]:
    """Those of a file that someone saved, which some systems pad with zeros."""
    return (line.rstrip("\0\x1a") for line in _lines(io.BytesIO(data), None, -1))


def _opened(stream: BinaryIO, last_bytes: int | None) -> TextIO:
    encoding = encoding_of(stream.read(_GLANCE))
    size = stream.seek(0, os.SEEK_END)
    stream.seek(max(0, size - last_bytes) // 4 * 4 if last_bytes else 0)
    errors = "asktell-windows" if encoding == "utf-8" else "replace"
    return io.TextIOWrapper(stream, encoding, errors)


def _lines(stream: BinaryIO, last_bytes: int | None, longest: int) -> Iterator[str]:
    with _opened(stream, last_bytes) as file:
        while line := file.readline(longest):
            # Files that were joined have a byte-order mark at each seam. DOS marks a file's end.
            yield line.replace("\ufeff", "").removesuffix("\x1a")


def decode(data: bytes, name: str) -> str:
    """What `lines_of` gives, without an object for each line."""
    with _opened(io.BytesIO(data), None) as file:
        text = file.read().replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise zero_byte(name, text.count("\n", 0, text.index("\0")) + 1)
    return text


def zero_byte(name: str, line: int) -> ValueError:
    return ValueError(f"{name} has a zero byte in line {line}, so it is damaged or is not text.")
