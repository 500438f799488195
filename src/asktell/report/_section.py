"""Sections that plugins add to the report."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from asktell import Result, entries
from asktell._text import brief, show
from asktell.report._html import Html, table
from asktell.report.sections import Answer


@attrs.frozen
class Section:
    """What a registered `report_section` gives for a result. It may give None, to be left out.

    Args:
        title: Its heading, best put as a question.
        verdict: The answer in a few words, which is set in bold.
        text: The sentences that follow it.
        rows: A table, with a mapping from column to value for each row.
        html: Markup, such as inline SVG, that is put in as it is. All else is escaped. The page
            runs no script and loads no file.
    """

    title: str = attrs.field(converter=str)
    verdict: str = attrs.field(converter=str)
    text: str = attrs.field(default="", converter=str)
    rows: Sequence[Mapping[str, Any]] = attrs.field(default=(), kw_only=True)
    html: str = attrs.field(default="", kw_only=True)


def added_sections(result: Result) -> Iterator[tuple[str, Answer]]:
    """One that fails is named in a warning, as it must not cost the user the report."""
    for entry in entries("report_section"):
        try:
            if (section := entry.load()(result)) is not None:
                yield _answer(section)
        except Exception as error:
            warnings.warn(
                f"The report section {entry.full_name!r} is left out, as it failed with {error!r}.",
                stacklevel=2,
            )


def _answer(section: Any) -> tuple[str, Answer]:
    if not isinstance(section, Section):
        raise TypeError(f"Expected an asktell.report.Section or None, not {brief(section)}.")
    head = list(dict.fromkeys(column for row in section.rows for column in row))
    cells = [[_text(row.get(column, "")) for column in head] for row in section.rows]
    after = [table([*map(str, head)], cells) if head else None, Html(section.html)]
    return section.title, Answer(section.verdict, [section.text], after=after)


def _text(value: object) -> str:
    return value if isinstance(value, str) else show(value)
