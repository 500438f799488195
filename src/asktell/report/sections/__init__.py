"""Each module answers one of the report's questions: in words first, then with the evidence."""

import attrs

from asktell.report._html import Content, Html


@attrs.frozen
class Answer:
    """A verdict of a few words, and the sentences that follow it.

    `under` stands under those, `beside` next to both, and `after` across the whole page. So do
    the `figures`, unless there is only one, which fills the space under the words.
    """

    verdict: Content
    reasons: list[Content] = attrs.field(factory=list)
    under: Content = None
    beside: Content = None
    after: Content = None
    figures: list[Html] = attrs.field(factory=list)
