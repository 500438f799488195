"""Where a study stands, for a person and for a script."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from asktell import Evaluation, Fit, History, Mean, Problem, Result
from asktell._inert import inert
from asktell._text import assignments, plural, show, table
from asktell.report import Cause, Margin, bounds_reached, causes, landmarks, margins
from asktell.study._store import as_rows
from asktell.study._terminal import one_line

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
        **_case_data(result),
        **({"fit": _fit_data(result.fit)} if result.fit else {}),
        **({"front": _front_data(result)} if result.problem.n_obj > 1 else {}),
    }


def _case_data(result: Result) -> dict[str, Any]:
    problem = result.problem
    names = ["scenarios", "limiting"] * bool(problem.scenarios)
    names += ["errors", "replications", "confirmed", "doubtful"] * problem.noisy
    data = {name: getattr(result, name) for name in names}
    if problem.scenarios:
        history = _current(result)
        data["failures_by_scenario"] = Counter(history.scenario[history.failed])
    return data


def _fit_data(fit: Fit) -> dict[str, Any]:
    names = "correlation", "unidentifiable", "chi_square", "dof", "converged", "profiles", "notes"
    return {"parameters": fit.rows()} | {name: getattr(fit, name) for name in names}


def status_lines(result: Result) -> list[str]:
    fit = ["", *map(inert, repr(result.fit).splitlines())] if result.fit else []
    lines = [*_front(result), *_best(result), *fit, "", _counts(result), *superseded_lines(result)]
    if failures := _causes(result):
        rows = [(f"{each.count:,}", each.text[:200], _where(each, result)) for each in failures]
        lines += _block("Failures by cause", rows, _FEW)
    if pending := as_rows(result.pending, result.problem):
        trials = [(str(each.pop("id")), assignments(each)) for each in pending]
        lines += _block("Pending trials", trials, _FEW)
    lines += _block("Changed since the last run", [(change,) for change in result.changes])
    return [*lines, f"Stopped: {result.reason.splitlines()[0]}"] if result.reason else lines


def superseded_lines(result: Result) -> list[str]:
    if not (count := int(result.history.superseded.sum())):
        return []
    maker = "another version of the simulator made them"
    former = ", or they are of a former scenario" * bool(result.problem.scenarios)
    return [f"Superseded, as {maker}{former}: {count:,}"]


def constraint_lines(result: Result, doubts: bool = True) -> list[str]:
    rows = [
        (
            each.label,
            "" if each.state == "idle" else _value(each),
            each.limit,
            _verdict(each, doubts),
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


def _value(each: Margin) -> str:
    error = "" if math.isnan(each.error) else f"+/- {each.error:.2g}"
    scenario = "" if each.scenario is None else f"in {each.scenario}"
    return " ".join(filter(None, [show(each.value), error, each.unit, scenario]))


def _verdict(each: Margin, doubts: bool) -> str:
    if each.state == "broken":
        return f"BROKEN by {-each.margin:.3g}"
    if each.state == "idle":
        return "idle in this design"
    # Within the tolerance, the sign of a margin is only noise.
    margin = each.margin if each.margin > each.constraint.tol else 0
    if each.doubtful and doubts:
        return f"margin {margin:.3g}, NOT SHOWN to hold"
    return f"margin {margin:.3g}{', active' * (each.state == 'active')}"


def _best(result: Result) -> list[str]:
    if result.x is None or result.params is None:
        if result.problem.scenarios and result.history:
            return ["No design has succeeded in every scenario."]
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
    return [*_block(_title(result), rows), *constraint_lines(result), *_scenarios(result)]


def _title(result: Result) -> str:
    problem, best = result.problem, best_design(result)
    verdict = result.verdict + f", trial {best.id}" * (not problem.noisy)
    if problem.n_obj == 1:
        return f"Best {problem.goal}: {objective_text(result)} ({verdict})"
    word = "Compromise" if result.feasible else "Nearest"
    return f"{word}: {objectives_line(problem, best)} ({verdict})"


def best_design(result: Result) -> Evaluation:
    return result.designs[int(result.designs.rank.argmin())]


def objective_text(result: Result) -> str:
    """A single objective, with its error and its scenario."""
    problem = result.problem
    (name,), several = problem.objectives, problem.noisy or problem.scenarios
    if problem.outputs[name] or not several:
        return show(result.objective)
    averaged = isinstance(problem.minimize or problem.maximize, Mean) and bool(problem.scenarios)
    return result.describe(name) + ", the mean of the scenarios" * averaged


def _scenarios(result: Result) -> list[str]:
    """The declared outputs that are one number, in each scenario."""
    names = [name for name, size in result.problem.outputs.items() if size is None][:_FEW]
    rows = [(name, *(show(each[n]) for n in names)) for name, each in result.scenarios.items()]
    return _block("Scenarios", [("", *names), *rows], 2 * _FEW) if rows and names else []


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


def _current(result: Result) -> History:
    return result.history[~result.history.superseded]


def _causes(result: Result) -> list[Cause]:
    return causes(_current(result))


def _where(cause: Cause, result: Result) -> str:
    if not result.problem.scenarios:
        return ""
    counts = Counter(_current(result).scenario[cause.rows]).most_common()
    names = [f"{name} ({count:,})" if counts[1:] else name for name, count in counts]
    return f"in {', '.join(names[:3])}{', ...' * (len(names) > 3)}"


def _imported(result: Result) -> int:
    return int((result.history.source == "added").sum())


def _block(title: str, rows: list[Any], most: int = 100) -> list[str]:
    cells = [[one_line(cell).rstrip() for cell in row] for row in rows]
    return [one_line(title), *table(cells, most=most)] if rows else []
