"""Keeps what users and simulators wrote from steering a page, a terminal or a spreadsheet."""

import re

# Control characters but for tab and line feed, those that reorder text, and halves of characters.
_UNSAFE = re.compile(
    "[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_FORMULA = re.compile(r"\s*[=+\-@]|\t")
# Where semicolons or tabs part the cells, a spreadsheet would begin a new one here.
_INNER_FORMULA = re.compile(r"(?<=[;\t])(?=[=@])")


def inert(text: str) -> str:
    r"""With such characters spelt out, as in \x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def inert_cell(text: str) -> str:
    """For CSV: with an apostrophe before whatever a spreadsheet would run as a formula."""
    return inert(_INNER_FORMULA.sub("'", f"'{text}" if _FORMULA.match(text) else text))
