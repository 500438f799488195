"""Does the model fit the data?"""

from typing import Any

import numpy as np

from asktell import Array, Fit, Measurements, Result
from asktell._text import plural
from asktell.report._figures import BLUE, BOUND, ORANGE, panels
from asktell.report._html import Content, folded, say, tag
from asktell.report._plot import Pen, Plot, legend
from asktell.report._scale import Scale
from asktell.report._survey import Survey
from asktell.report._words import name, roughly, series
from asktell.report.sections import Answer

_DATA, _MODEL = Pen("measured", BLUE, "dot", 5), Pen("model", ORANGE, "line", 2)
_OPEN, _MOST_PLOTS = 12, 120
_TREND = 3  # In standard deviations of the count of runs of one sign.


def answer(survey: Survey) -> Answer:
    fit, goal = survey.result.fit, survey.problem.minimize
    assert fit
    what = "The sum of squares" if fit.scaled else "Chi-square"
    figure = f"{what} is {roughly(fit.chi_square)}, with {plural(fit.dof, 'degree')} of freedom."
    if not isinstance(goal, Measurements):
        index = np.arange(len(fit.residuals))
        plot = _residuals(
            Scale.around(index, "index", whole=True), index, fit.residuals, "residual"
        )
        size = roughly(np.sqrt(np.mean(fit.residuals**2)))
        return Answer(
            f"It misses by about {size}.", [figure], figures=[plot.figure(with_legend=False)]
        )
    every = goal.series()
    trending = [each for each in every if goal.time and _trends(each, fit)]
    verdict: Content = "Nothing in the residuals speaks against it."
    reasons: list[Content] = [figure]
    if not fit.converged:
        verdict = "The search has not reached the best fit yet."
    elif trending:
        verdict = "It misses systematically."
        where = series([name(_title(each)) for each in trending])
        reasons.append(say("The residuals of {} keep their sign for longer than by chance.", where))
    elif fit.too_large:
        verdict = "It misses by more than the sigmas allow."
    if goal.time:
        pairs = [_over_time(survey.result, goal.time, each) for each in every[:_MOST_PLOTS]]
        reasons.append("The model is drawn straight between the times at which it was computed.")
    else:
        pairs = [_against_data(fit, output, every) for output in goal.outputs]
    if len(every) > _MOST_PLOTS and goal.time:
        reasons.append(f"The first {_MOST_PLOTS} of {len(every):,} curves are drawn.")
    figures = [tag("div", (plot.figure(with_legend=False) for plot in pair)) for pair in pairs]
    more = (
        folded(f"{len(figures) - _OPEN:,} more", panels(figures[_OPEN:]))
        if figures[_OPEN:]
        else None
    )
    return Answer(verdict, reasons, after=[legend([pairs[0][0]]), panels(figures[:_OPEN]), more])


def _title(each: dict[str, Any]) -> str:
    return str(each["output"]) + (f" in {each['experiment']}" if each["experiment"] else "")


def _trends(each: dict[str, Any], fit: Fit) -> bool:
    """Wald and Wolfowitz's test of runs, unless the residuals are mere rounding."""
    above = fit.residuals[each["rows"]] > 0
    assert fit.model is not None
    if abs(fit.model[each["rows"]] - each["values"]).max() < 1e-6 * abs(each["values"]).max():
        return False
    if above.all() or not above.any():
        return len(above) >= 10
    mean = 1 + 2 * above.sum() * (~above).sum() / len(above)
    deviation = np.sqrt((mean - 1) * (mean - 2) / (len(above) - 1))
    return bool(1 + np.count_nonzero(np.diff(above)) < mean - _TREND * deviation)


def _over_time(result: Result, time: str, each: dict[str, Any]) -> tuple[Plot, Plot]:
    assert result.fit
    assert result.fit.model is not None
    times, values, model = each["times"], each["values"], result.fit.model[each["rows"]]
    outputs = result.scenarios.get(each["experiment"], result.outputs or {})
    curve = times, model
    for clock in (outputs[key] for key in ("t", "time", time) if key in outputs):
        if np.size(clock) == np.size(outputs[each["output"]]) > len(times):  # It has a finer one.
            own, drawn = np.ravel(clock), np.ravel(outputs[each["output"]])
            curve = own[own <= times.max()], drawn[own <= times.max()]
    across = Scale.around(np.append(times, curve[0]), time)
    plot = Plot(across, Scale.around(np.append(values, curve[1]), _title(each), each["log"]))
    plot.line(*curve, _MODEL)
    plot.marks(times, model, Pen("", ORANGE, "dot", 4))
    plot.marks(times, values, _DATA)
    return plot, _residuals(across, times, *_misses(result.fit, [each]))


def _against_data(fit: Fit, output: str, every: list[dict[str, Any]]) -> tuple[Plot, Plot]:
    assert fit.model is not None
    own = [each for each in every if each["output"] == output]
    values, rows = (np.concatenate([each[key] for each in own]) for key in ("values", "rows"))
    both, log = np.append(values, fit.model[rows]), own[0]["log"]
    across = Scale.around(both, f"{output} of the model", log)
    plot = Plot(across, Scale.around(both, f"{output} as measured", log))
    plot.line([both.min(), both.max()], [both.min(), both.max()], _MODEL)
    plot.marks(fit.model[rows], values, _DATA)
    return plot, _residuals(across, fit.model[rows], *_misses(fit, own))


def _misses(fit: Fit, own: list[dict[str, Any]]) -> tuple[Array, str]:
    """How far the model lies above the data, and in what measure."""
    assert fit.model is not None
    values, rows = (np.concatenate([each[key] for each in own]) for key in ("values", "rows"))
    if not np.isnan(own[0]["sigma"]).any():
        return fit.residuals[rows], "model less data, in sigmas"
    if own[0]["log"]:
        return np.log(fit.model[rows] / values), "logarithm of model over data"
    return fit.model[rows] - values, "model less data"


def _residuals(across: Scale, x: Any, residuals: Array, title: str) -> Plot:
    plot = Plot(across, Scale.around(np.append(residuals, -residuals), title))
    plot.line([across.lower, across.upper], [0, 0], BOUND)
    plot.marks(x, residuals, _DATA)
    return plot
