"""Where a study stands, for a person and for a script."""

from typing import Any

from asktell._text import assignments, plural, show, table
from asktell._types import Array
from asktell.engine._result import Result
from asktell.report._causes import causes
from asktell.report._columns import Column
from asktell.report._margins import Margin, bound_reached, margins_in
from asktell.report._survey import Survey
from asktell.study._store import State
from asktell.study._terminal import one_line

_OF_RESULT = (
    *("x", "params", "objective", "outputs", "feasible", "violation", "violations"),
    *("evaluations", "failures", "proposals", "reason", "seed"),
)
_FEW = 8


def status_data(state: State) -> dict[str, Any]:
    result = state.result
    return {name: getattr(result, name) for name in _OF_RESULT} | {
        "budget": state.budget,
        "imported": _imported(result),
        "margins": {each.name: each.margin for each in margins_in(Survey(result))},
        "causes": {each.text: each.count for each in causes(result.history)},
        "pending": state.pending(),
        "changes": state.changes,
    }


def status_lines(state: State) -> list[str]:
    result = state.result
    lines = [*_best(result), "", _counts(state)]
    if failures := causes(result.history):
        rows = [(f"{each.count:,}", each.text[:200]) for each in failures]
        lines += _block("Failures by cause", rows, _FEW)
    if pending := state.pending():
        rows = [(str(each.pop("id")), assignments(each)) for each in pending]
        lines += _block("Pending trials", rows, _FEW)
    lines += _block("Changed in the study file", [(change,) for change in state.changes])
    return [*lines, f"Stopped: {result.reason.splitlines()[0]}"] if result.reason else lines


def constraint_lines(survey: Survey) -> list[str]:
    rows = [
        (
            each.label,
            "" if each.state == "idle" else f"{show(each.value)} {each.unit}",
            each.limit,
            _verdict(each),
        )
        for each in margins_in(survey)
    ]
    return _block("Constraints", rows)


def _verdict(each: Margin) -> str:
    if each.state == "broken":
        return f"BROKEN by {-each.margin:.3g}"
    if each.state == "idle":
        return "idle in this design"
    # Within the tolerance, the sign of a margin is only noise.
    margin = each.margin if each.margin > each.constraint.tol else 0
    return f"margin {margin:.3g}{', active' * (each.state == 'active')}"


def _best(result: Result) -> list[str]:
    if result.x is None or result.params is None:
        return ["No evaluation has succeeded." if result.history else "Nothing is evaluated yet."]
    survey, slices = Survey(result), result.problem._layout.slices
    rows = [
        (
            each.name,
            f"{show(result.params[each.name])} {each.unit}",
            _standing(survey.columns[slices[each.name]], result.x),
        )
        for each in result.problem.variables
    ]
    verdict = "feasible" if result.feasible else f"INFEASIBLE by {show(result.violation)}"
    trial_id = survey.history.id[survey.best]
    title = f"Best {survey.goal}: {show(result.objective)} ({verdict}, trial {trial_id})"
    return [*_block(title, rows), *constraint_lines(survey)]


def _standing(columns: list[Column], x: Array) -> str:
    if not columns[0].counts(x[None])[0]:
        return "idle in this design"
    reached = [end for column in columns if (end := bound_reached(column, x))]
    if "outside" in reached:
        return "OUTSIDE its bounds"
    if len(columns) > 1:
        return f"{len(reached):,} at a bound" if reached else ""
    return f"at its {reached[0]} bound" if reached else ""


def _counts(state: State) -> str:
    result = state.result
    counts = [
        f"{result.evaluations:,} of {plural(state.budget, 'evaluation')}",
        f"{result.failures:,} failed",
    ]
    if state.trials.pending:
        counts.append(f"{len(state.trials.pending):,} pending")
    if imported := _imported(result):
        counts.append(f"{imported:,} more imported")
    return ", ".join(counts if result.seed is None else [*counts, f"seed {result.seed}"])


def _imported(result: Result) -> int:
    return int((result.history.source == "added").sum())


def _block(title: str, rows: list[Any], most: int = 100) -> list[str]:
    cells = [[one_line(cell).rstrip() for cell in row] for row in rows]
    return [one_line(title), *table(cells, most=most)] if rows else []
