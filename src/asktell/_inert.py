"""Escapes text from users and simulators, so that no terminal or spreadsheet runs it as code."""

import re
import unicodedata

# Control characters but for tab and line feed, those that reorder text, and lone surrogates.
_UNSAFE = re.compile(
    "[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_FORMULA = re.compile(r"\s*[=+\-@]|\t")
# Where semicolons or tabs separate the cells, a spreadsheet would begin a new one here.
_INNER_FORMULA = re.compile(r"(?<=[;\t])(?=[=@])")


def inert(text: str) -> str:
    r"""The text with its control characters spelt out, as in \x1b."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def inert_cell(text: str) -> str:
    """For CSV: with an apostrophe before whatever a spreadsheet would run as a formula."""
    return inert(_INNER_FORMULA.sub("'", f"'{text}" if _FORMULA.match(text) else text))


def folded(text: str) -> str:
    """A key to compare names by. It ignores case, spacing and the apostrophes of `inert_cell`."""
    plain = unicodedata.normalize("NFKC", inert(text)).casefold().strip().lstrip("'")
    return re.sub(r"[\s_]+", " ", re.sub("'(?=[=@])", "", plain)).strip()
