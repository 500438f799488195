"""What do the data determine?"""

import math
from typing import Any

import numpy as np

from asktell import Fit
from asktell.report._figures import BLUE, ORANGE, panels
from asktell.report._html import Content, Html, say, table, tag
from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import amount, name, percent, roughly, series, span
from asktell.report.sections import Answer

_MOST_PLOTS = 12
_MOST_CORRELATED, _STRONG = 12, 0.95


def answer(survey: Survey) -> Answer:
    fit = survey.result.fit
    assert fit
    rows = fit.rows()
    judged = [row for row in rows if not row["remark"]]
    verdict: Content = "This run cannot say."
    if fit.unidentifiable:
        verdict = say("They do not determine {}.", series([name(n) for n in fit.unidentifiable]))
    elif judged and fit.converged:
        count = "every parameter" if judged == rows else f"{len(judged)} of {len(rows)} parameters"
        verdict = f"They determine {count}."
    reasons: list[Content] = [_loosest(judged) if fit.converged else None, *fit.notes]
    method = "The intervals are those of the linear approximation at the best point"
    method += ", scaled by the residuals' scatter." if fit.scaled else ", for the given sigmas."
    head = ["Parameter", "Value", "Standard error", "95 % interval"]
    cells = [_cells(row, _unit(survey, row["name"]), fit) for row in rows]
    return Answer(
        verdict,
        reasons,
        after=[
            table([*head, *["By profile"] * bool(fit.profiles)], cells),
            tag("p", f"{method} They hold only if the model fits.", class_="note"),
            _correlations(fit),
            panels(_profiles(fit)),
        ],
    )


def _unit(survey: Survey, label: str) -> str:
    units = {each.name: each.unit for each in survey.problem.variables}
    return units.get(label, units.get(label.rpartition("[")[0], ""))


def _loosest(rows: list[dict[str, Any]]) -> Content:
    if not (
        shares := [
            (row["upper"] - row["lower"]) / 2 / (abs(row["value"]) or math.nan) for row in rows
        ]
    ):
        return None
    at = int(np.nan_to_num(shares, nan=np.inf).argmax())
    row = rows[at]
    if row["lower"] <= 0 <= row["upper"]:
        return say("But {} may well be 0.", name(row["name"]))
    return say("The least certain is {}, to about {}.", name(row["name"]), percent(shares[at]))


def _cells(row: dict[str, Any], unit: str, fit: Fit) -> list[Content]:
    flag = tag("span", row["remark"], class_="flag active")
    known = not row["remark"]
    cells: list[Content] = [name(row["name"]), amount(row["value"], unit)]
    cells += (
        [roughly(row["error"]), " to ".join(span(row["lower"], row["upper"]))]
        if known
        else ["", flag]
    )
    if not fit.profiles:
        return cells
    ends = fit.profiles.get(row["name"], {}).get("interval", (math.nan, math.nan))
    texts = span(*ends) if np.isfinite(ends).all() else map(_end, ends)
    return [*cells, " to ".join(texts)]


def _end(value: float) -> str:
    return (
        "not found" if math.isnan(value) else "its bound" if math.isinf(value) else roughly(value)
    )


def _correlations(fit: Fit) -> Content:
    """The matrix, or of many parameters the strongest pairs."""
    known = np.flatnonzero(np.isfinite(fit.correlation.diagonal()))
    if len(known) < 2:
        return None

    def cell(value: float) -> Content:
        return tag("mark", f"{value:.3f}") if abs(value) > _STRONG else f"{value:.2f}"

    labels, matrix = [name(fit.labels[at]) for at in known], fit.correlation[known][:, known]
    note = "A pair that is marked is fixed far better together than each alone."
    if len(known) <= _MOST_CORRELATED:
        rows = [
            [labels[i], *map(cell, matrix[i, :i]), *[""] * (len(known) - 1 - i)]
            for i in range(1, len(known))
        ]
        shown = table(["Correlation", *labels[:-1]], rows)
    else:
        pairs = sorted(
            zip(*np.tril_indices(len(known), -1), strict=True), key=lambda at: -abs(matrix[at])
        )
        rows = [[labels[i], labels[j], cell(matrix[i, j])] for i, j in pairs[:_MOST_CORRELATED]]
        shown = table(["The strongest pairs", "", "Correlation"], rows)
    marked = (abs(np.tril(matrix, -1)) > _STRONG).any()
    return [shown, tag("p", note, class_="note") if marked else None]


def _profiles(fit: Fit) -> list[Html]:
    figures, best = [], {row["name"]: row["value"] for row in fit.rows()}
    for label, profile in list(fit.profiles.items())[:_MOST_PLOTS]:
        x = np.append(profile["values"], best[label])
        y = np.append(profile["chi_square"], fit.chi_square)[x.argsort()]
        wide = bool(x.min() > 0 and x.max() > 30 * x.min())
        plot = Plot(
            Scale.around(x, label, log=wide), Scale.around(y, "sum of squares, the rest refitted")
        )
        plot.marks(np.sort(x), y, Pen("", ORANGE, "dot", 7))
        for end in filter(math.isfinite, profile["interval"]):
            plot.upright(end, Pen("95 % interval", BLUE, "dashes"))
        figures.append(plot.figure())
    return figures
