"""Which part of the algorithm did what?"""

from collections import Counter
from itertools import compress
from typing import Any

import attrs
import numpy as np

from asktell._text import plural
from asktell.report._figures import BEST, GREY
from asktell.report._html import Content, Html, say, table
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import name, percent, roughly
from asktell.report.sections import Answer

_MOST_DRAWN = 7
_EVALUATED = Pen("evaluated", GREY, "dot", 3, 0.7)
_IMPROVED = attrs.evolve(BEST, label="best so far", width=1)
_HEAD = ["Part", "Evaluations", "Failed", "New bests", "Gain", "Last new best"]


def answer(survey: Survey) -> Answer:
    history = survey.trials
    rows = attrs.evolve(survey.result, history=history).contributions()
    finder = next(row for row in rows if row["path"] == history.path[survey.first_trial])
    reasons: list[Content] = [f"It had {_share(finder, survey)} of the evaluations."]
    if (dearest := rows[0]) is not finder and not survey.noisy:
        bests = plural(dearest["improvements"], "new best")
        share = _share(dearest, survey)
        reasons.append(say("{} had {}, and brought {}.", name(dearest["path"]), share, bests))
    if restarts := _restarts(survey):
        reasons.append(f"The search or a part of it began anew {plural(len(restarts), 'time')}.")
    if len(rows) > 1 and not survey.noisy:
        reasons.append("A part that finds a basin gets no credit for what another gains in it.")
    chosen = "compromise" if survey.several else "best design"
    if survey.several:
        reasons.append("A new best is one that entered the front.")
    # Under noise a new best may be no more than a lucky draw. A front has no one gain.
    shown = [True] * 3 + [not survey.noisy, not (survey.noisy or survey.several), not survey.noisy]
    cells = [[*compress(_cells(row, survey), shown)] for row in rows]
    return Answer(
        say("The {} came from {}.", chosen, name(finder["path"])),
        reasons,
        beside=_timeline(survey, [row["path"] for row in rows[:_MOST_DRAWN]], restarts),
        after=table([*compress(_HEAD, shown)], cells, 12),
    )


def _share(row: dict[str, Any], survey: Survey) -> str:
    return percent(row["evaluations"] / len(survey.trials))


def _restarts(survey: Survey) -> list[int]:
    """A plugin may have a record of its own by this name."""
    recorded = survey.result.records.get("restarts", [])
    return [each["evaluations"] for each in recorded if isinstance(each, dict) and "path" in each]


def _cells(row: dict[str, Any], survey: Survey) -> list[Content]:
    counts = (f"{row[key]:,}" for key in ("evaluations", "failures", "improvements"))
    gain = roughly(row["gain"], survey.unit) if row["gain"] else None
    last = row["last_improvement"]
    return [name(row["path"]), *counts, gain, last and f"evaluation {last:,}"]


def _timeline(survey: Survey, paths: list[str], restarts: list[int]) -> Html:
    history, lanes = survey.trials, paths[::-1]
    count = np.arange(1.0, len(history) + 1)
    height = np.full(len(history), np.nan)
    for lane, path in enumerate(lanes):
        height[history.path == path] = lane
    holders = Counter(
        path.partition("/")[0] for path in lanes
    )  # One that several share is left out.
    steps = (path.partition("/") for path in lanes)
    labels = [
        rest if rest and holders[first] > 1 else first + bar + rest for first, bar, rest in steps
    ]
    up = Scale(0, len(lanes) - 1, "part", whole=True, labels=labels)
    plot = Plot(Scale.around(count, "evaluation", whole=True), up)
    for evaluations in restarts[:40]:
        plot.upright(evaluations, Pen("restart", GREY, "dashes", 0.7))
    plot.marks(count, height, _EVALUATED)
    if not survey.noisy:
        improved = np.isin(history.id, survey.history.id[survey.history.improved])
        plot.marks(count[improved], height[improved], _IMPROVED)
    return plot.figure()
