"""Names, numbers and lists as they stand in a sentence."""

import math
from collections.abc import Sequence

from asktell._text import show
from asktell.report._html import Content, Html, markup, tag


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def name(text: str) -> Html:
    """One of the user's words, set apart from ours."""
    return tag("bdi", shorten(text, 200))


def amount(number: float, unit: str = "") -> str:
    return f"{show(float(number) + 0.0)} {unit}".rstrip()


def estimate(mean: float, error: float, unit: str = "") -> str:
    """A mean with its standard error, or alone if that is not known."""
    if not math.isfinite(error):
        return amount(mean, unit)
    # Digits beyond the error's second are chance.
    mean = round(float(mean), 1 - math.floor(math.log10(error))) if error else mean
    return "\N{NO-BREAK SPACE}".join([amount(mean), "±", amount(float(f"{error:.2g}"), unit)])


def roughly(number: float, unit: str = "") -> str:
    """Three digits, for a difference."""
    return amount(float(f"{number:.3g}"), unit)


def percent(share: float) -> str:
    digits = 3 if 0.995 <= share < 1 else 2
    return f"{float(f'{100 * share:.{digits}g}'):g}\N{NO-BREAK SPACE}%"


def change(size: float, level: float, unit: str = "") -> str:
    """A difference, and its share of `level` where that means something."""
    share = float(size) / abs(float(level)) if level else math.inf
    return roughly(size, unit) + (f" ({percent(share)})" if 0 < share < 10 else "")


def span(least: float, most: float) -> tuple[str, str]:
    """Two numbers, with four digits or as many as tell them apart."""
    for digits in range(4, 18):
        first, last = (float(f"{each:.{digits}g}") for each in (least, most))
        if least == most or abs(first - least) + abs(last - most) <= (most - least) / 4:
            break
    return f"{first:.{max(digits, 6)}g}", f"{last:.{max(digits, 6)}g}"


def series(items: Sequence[Content], most: int = 5) -> Html:
    """As in "a, b and c", or "a, b and 7 more"."""
    *others, last = (
        items if len(items) <= most + 1 else [*items[:most], f"{len(items) - most:,} more"]
    )
    commas = [[", " if place else "", item] for place, item in enumerate(others)]
    return markup([commas, " and " if others else "", last])
