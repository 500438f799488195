"""Where a study stands, for a person and for a script."""

from collections.abc import Sequence
from typing import Any

from asktell import Evaluation, Problem, Result
from asktell.report import Cause, Margin, bounds_reached, causes, landmarks, margins
from asktell.study._store import as_rows
from asktell.study._terminal import one_line
from asktell.system import assignments, plural, show, table

_OF_RESULT = (
    *("x", "params", "objective", "outputs", "feasible", "violation", "violations"),
    *("evaluations", "failures", "proposals", "reason", "seed"),
)
_FEW = 8


def status_data(result: Result) -> dict[str, Any]:
    return {name: getattr(result, name) for name in _OF_RESULT} | {
        "budget": result.budget,
        "imported": _imported(result),
        "superseded": int(result.history.superseded.sum()),
        "margins": {each.name: each.margin for each in margins(result)},
        "causes": {each.text: each.count for each in _causes(result)},
        "pending": as_rows(result.pending, result.problem),
        "changes": result.changes,
        **({"front": _front_data(result)} if result.problem.n_obj > 1 else {}),
    }


def status_lines(result: Result) -> list[str]:
    lines = [*_front(result), *_best(result), "", _counts(result), *superseded_lines(result)]
    if failures := _causes(result):
        rows = [(f"{each.count:,}", each.text[:200]) for each in failures]
        lines += _block("Failures by cause", rows, _FEW)
    if pending := as_rows(result.pending, result.problem):
        rows = [(str(each.pop("id")), assignments(each)) for each in pending]
        lines += _block("Pending trials", rows, _FEW)
    lines += _block("Changed in the study file", [(change,) for change in result.changes])
    return [*lines, f"Stopped: {result.reason.splitlines()[0]}"] if result.reason else lines


def superseded_lines(result: Result) -> list[str]:
    if not (count := int(result.history.superseded.sum())):
        return []
    return [f"Superseded, as another version of the simulator made them: {count:,}"]


def constraint_lines(result: Result) -> list[str]:
    rows = [
        (
            each.label,
            "" if each.state == "idle" else f"{show(each.value)} {each.unit}",
            each.limit,
            _verdict(each),
        )
        for each in margins(result)
    ]
    return _block("Constraints", rows)


def objectives_line(problem: Problem, design: Evaluation) -> str:
    names = problem.objectives if problem.n_obj > 1 else [problem.goal]
    return ", ".join(f"{n} = {show(v)}" for n, v in zip(names, design.objectives, strict=True))


def _front_data(result: Result) -> list[dict[str, Any]]:
    names = result.problem.objectives
    return [
        {
            "id": each.id,
            "objectives": dict(zip(names, each.objectives, strict=True)),
            "params": each.params,
        }
        for each in result.front
    ]


def _front(result: Result) -> list[str]:
    if result.problem.n_obj == 1 or not (front := result.front):
        return []
    listed = front[landmarks(result, _FEW)]
    rows = [(str(e.id), *map(show, e.objectives), assignments(e.params)) for e in listed]
    title = f"Front of {plural(len(front), 'design')}"
    if len(listed) < len(front):
        title += f", of which {len(listed)} are listed. `asktell export --front` gives all."
    return [*_block(title, [("trial", *result.problem.objectives, ""), *rows]), ""]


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
        if result.history.superseded.any():
            return ["No evaluation has succeeded with this version of the simulator."]
        return ["No evaluation has succeeded." if result.history else "Nothing is evaluated yet."]
    problem, reached = result.problem, bounds_reached(result)
    slices = problem.slices
    rows = [
        (
            each.name,
            f"{show(result.params[each.name])} {each.unit}",
            "idle in this design"
            if problem.is_idle(each, result.x[None])[0]
            else _standing(reached[slices[each.name]]),
        )
        for each in result.problem.variables
    ]
    verdict = "feasible" if result.feasible else f"INFEASIBLE by {show(result.violation)}"
    trial_id = result.history.id[result.history.rank.argmin()]
    title = f"Best {problem.goal}: {show(result.objective)} ({verdict}, trial {trial_id})"
    if problem.n_obj > 1:
        values = objectives_line(problem, result.history[int(result.history.rank.argmin())])
        word = "Compromise" if result.feasible else "Nearest"
        title = f"{word}: {values} ({verdict}, trial {trial_id})"
    return [*_block(title, rows), *constraint_lines(result)]


def _standing(columns: Sequence[str | None]) -> str:
    reached = [end for end in columns if end]
    if "outside" in reached:
        return "OUTSIDE its bounds"
    if len(columns) > 1:
        return f"{len(reached):,} at a bound" if reached else ""
    return f"at its {reached[0]} bound" if reached else ""


def _counts(result: Result) -> str:
    counts = [
        f"{result.evaluations:,} of {plural(result.budget, 'evaluation')}",
        f"{result.failures:,} failed",
    ]
    if result.pending:
        counts.append(f"{len(result.pending):,} pending")
    if imported := _imported(result):
        counts.append(f"{imported:,} more imported")
    return ", ".join(counts if result.seed is None else [*counts, f"seed {result.seed}"])


def _causes(result: Result) -> list[Cause]:
    return causes(result.history[~result.history.superseded])


def _imported(result: Result) -> int:
    return int((result.history.source == "added").sum())


def _block(title: str, rows: list[Any], most: int = 100) -> list[str]:
    cells = [[one_line(cell).rstrip() for cell in row] for row in rows]
    return [one_line(title), *table(cells, most=most)] if rows else []
