"""Builds markup in which every plain string is text."""

import html
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from asktell._inert import inert

Content: TypeAlias = "str | Iterable[Content] | None"


class Html(str):
    """Markup. Any operation of `str` gives a plain string again, so a slip shows as text."""

    __slots__ = ()


def markup(content: Content) -> Html:
    if isinstance(content, Html):
        return content
    if isinstance(content, str):
        return Html(html.escape(inert(content)))
    return Html("".join(map(markup, content or ())))


def tag(element: str, *content: Content, **attributes: str | float | None) -> Html:
    """An element. `stroke_width=` gives `stroke-width`, and `class_=` gives `class`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{markup(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{element}{pairs}>{markup(content)}</{element}>")


def say(template: str, *fillings: Content) -> Html:
    """Our own words, with a filling for each `{}`."""
    return Html(template.format(*map(markup, fillings)))


def table(head: Sequence[Content], rows: Iterable[Sequence[Content]], most: int = 30) -> Html:
    """The first cell of each row names it. Rows beyond `most` are folded away."""
    rows = list(rows)
    if len(rows) > most + 3:
        rest = table(head, rows[most:], len(rows))
        return markup([table(head, rows[:most]), folded(f"{len(rows) - most:,} more rows", rest)])
    top = tag("thead", tag("tr", (tag("th", cell, scope="col") for cell in head)))
    body = (
        tag("tr", tag("th", first, scope="row"), (tag("td", cell) for cell in cells))
        for first, *cells in rows
    )
    return tag("div", tag("table", top, tag("tbody", body)), class_="scroll")


def folded(summary: Content, *content: Content) -> Html:
    return tag("details", tag("summary", summary), content)
