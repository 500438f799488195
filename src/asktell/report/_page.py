"""Binds the answers into a page, or into a notebook's cell."""

import os
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import numpy as np

from asktell import Measurements, Result, __version__
from asktell._text import brief, plural
from asktell.report._figures import panels
from asktell.report._html import Html, markup, say, tag
from asktell.report._section import added_sections
from asktell.report._survey import Survey
from asktell.report._words import shorten
from asktell.report.sections import (
    Answer,
    _along_front,
    _design,
    _failures,
    _fit,
    _front,
    _limits,
    _noise,
    _parameters,
    _parts,
    _progress,
    _rivals,
    _scenarios,
    _variables,
)
from asktell.system import write_whole

_SECTIONS: dict[str, tuple[str, Callable[[Survey], Answer]]] = {
    "parameters": ("What do the data determine?", _parameters.answer),
    "fit": ("Does the model fit the data?", _fit.answer),
    "design": ("What is the best design?", _design.answer),
    "limits": ("What holds it back?", _limits.answer),
    "scenarios": ("Which scenario limits what?", _scenarios.answer),
    "progress": ("Is the search still improving?", _progress.answer),
    "rivals": ("Which other designs are nearly as good?", _rivals.answer),
    "failures": ("Where and why does the simulator fail?", _failures.answer),
    "variables": ("How does the objective vary with each variable?", _variables.answer),
    "parts": ("Which part of the algorithm did what?", _parts.answer),
}
# With several objectives, these are added or take the place of the others.
_FRONT_SECTIONS: dict[str, tuple[str, Callable[[Survey], Answer]]] = {
    "front": ("What is the trade-off?", _front.answer),
    "design": ("Which design is the compromise?", _design.answer),
    "progress": ("Is the front still moving?", _along_front.progress),
    "variables": ("How do the designs differ along the front?", _along_front.variables),
}
_NOISY_SECTIONS: dict[str, tuple[str, Callable[[Survey], Answer]]] = {
    "progress": (_SECTIONS["progress"][0], _noise.progress),
    "rivals": (_SECTIONS["rivals"][0], _noise.candidates),
}
# The page needs no script and no other file, so the browser is told to allow none.
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{}</title>{}</head>
<body style="margin: 0"><main class="asktell page">{}</main></body></html>
"""


def write(result: Result, path: str | os.PathLike[str], title: str | None) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"Expected a path such as 'report.html', but got {brief(path)}.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise ValueError(f"{file} is a folder. Name a file, such as {file / 'report.html'}.")
    if file.suffix.lower() not in (".html", ".htm"):
        raise ValueError(
            f"The report is a web page, so give it a name that ends in .html, not {file.name}. "
            "For a PDF, print it from a browser."
        )
    text = page(result, title)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_whole(file, text)
    return file


def page(result: Result, title: str | None = None) -> str:
    survey = Survey(result)
    aim = f"{'Minimize' if survey.sign > 0 else 'Maximize'} {survey.goal}"
    if isinstance(survey.problem.minimize, Measurements):
        aim = f"Fit to {survey.problem.minimize!r}"
    if survey.several:
        aim = " against ".join(survey.problem.objectives)
    heading = shorten(aim if title is None else str(title), 200)
    header = tag("header", tag("h1", heading), _facts(result), _changes(result))
    note = "What lies beyond a plot's scale is drawn just outside its frame."
    footer = tag("footer", f"Written by asktell {__version__}. {note}", class_="note")
    added = [_section("added", *each) for each in added_sections(result)]
    body = [header, _sections(survey, list(_SECTIONS)), added, footer]
    return say(_PAGE, heading, _style(), body)


def cell(result: Result) -> str:
    """The first answers, for a notebook."""
    wanted = ["parameters", "design", "limits", "scenarios", "progress"]
    wanted += ["failures"] * bool(result.history.failed.any())
    hint = tag("p", 'result.report("report.html") writes the full report.', class_="note")
    # A notebook would typeset what stands between two dollar signs.
    classes = "asktell tex2jax_ignore mathjax_ignore"
    body = [_style(), _facts(result), _sections(Survey(result), wanted), hint]
    return str(tag("div", body, class_=classes))


def _style() -> Html:
    return tag("style", Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8")))


def _facts(result: Result) -> Html:
    superseded = result.history.superseded
    history = result.history[~superseded]
    added = int((history.source == "added").sum())
    counts = [f"{history.feasible.sum():,} feasible", f"{history.failed.sum():,} failed"]
    if result.problem.noisy or result.problem.scenarios:
        designs = result.designs
        feasible = "" if result.problem.noisy else f", {designs.feasible.sum():,} feasible"
        counts = [counts[1], plural(len(designs), "design") + feasible]
    facts = [
        plural(len(history), "evaluation") + (f" ({added:,} added)" if added else ""),
        *counts,
        *[f"{superseded.sum():,} more superseded"] * bool(superseded.any()),
        *[f"seed {result.seed}"] * (result.seed is not None),
        "not finished" if result.reason is None else "stopped: " + result.reason.partition("\n")[0],
    ]
    return tag("p", shorten(" · ".join(facts), 400), class_="quiet")


def _changes(result: Result) -> Html | None:
    if not result.changes:
        return None
    text = shorten("; ".join(result.changes).replace("`", ""), 600)
    return tag("p", tag("strong", "Changed since the last run: "), f"{text}.")


def _sections(survey: Survey, wanted: list[str]) -> Html:
    fit, measured = bool(survey.result.fit), isinstance(survey.problem.minimize, Measurements)
    applies = {"parameters": fit, "fit": fit, "scenarios": survey.scenarios and not measured}
    wanted = [key for key in wanted if applies.get(key, True)]
    if not len(survey.successes):
        wanted = ["design", "failures"] if len(survey.trials) else ["design"]
    elif survey.several:
        lacking = {"rivals"} if survey.result.feasible else {"rivals", "progress", "variables"}
        wanted = ["front", *(key for key in wanted if key not in lacking)]
    # Differences of huge outputs overflow. Plots leave such values out, and words call them inf.
    with np.errstate(over="ignore", invalid="ignore"):
        special = _FRONT_SECTIONS if survey.several else _NOISY_SECTIONS if survey.noisy else {}
        asked = _SECTIONS | special
        return markup(_section(key, asked[key][0], asked[key][1](survey)) for key in wanted)


def _section(key: str, question: str, answer: Answer) -> Html:
    words = tag(
        "p", tag("strong", answer.verdict), ([" ", each] for each in answer.reasons if each)
    )
    alone = answer.figures if len(answer.figures) == 1 else None
    halves = [tag("div", each) for each in ([words, alone, answer.under], answer.beside) if each]
    lead = tag("div", tag("h2", question), tag("div", halves, class_="halves"), class_="lead")
    return tag("section", lead, None if alone else panels(answer.figures), answer.after, class_=key)
