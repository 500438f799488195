"""A result as it is printed."""

from typing import TYPE_CHECKING

from asktell._text import plural, show, table

if TYPE_CHECKING:
    from asktell.engine._result import Result


def summary(result: "Result") -> str:
    nothing = "No design has succeeded in every scenario."
    lines = _design(result) or [
        nothing if result.problem.scenarios else "No evaluation has succeeded."
    ]
    counts = f"{plural(result.evaluations, 'evaluation')}, {result.failures:,} failed"
    state = "Still running" if result.reason is None else f"Stopped: {result.reason}"
    return "\n".join([*lines, f"{counts}, seed {result.seed}", state])


def _design(result: "Result") -> list[str]:
    if result.params is None or result.outputs is None:
        return []
    values = [(v.name, f"{show(result.params[v.name])} {v.unit}") for v in result.problem.variables]
    limits = [
        (
            each.name,
            result.describe(each.name),
            each._row(each.describe())[1],
            "BROKEN"
            if each.name in result.violations
            else "NOT SHOWN" * (each.name in result.doubtful),
        )
        for each in result.problem.constraints
    ]
    lines = [*_headline(result), *table(values)]
    return [*lines, "Constraints", *table(limits)] if limits else lines


def _headline(result: "Result") -> list[str]:
    problem, front = result.problem, result.front if result.problem.n_obj > 1 else None
    squares = {goal.name for goal in problem._outputs.goals if goal.squares}
    names = [f"sum of squares of {n}" if n in squares else n for n in problem.objectives]
    verdict = result.verdict
    if front is None or result.objectives is None:
        plain = squares or not problem._layout.cases.width
        value = show(result.objective) if plain else result.describe(names[0])
        return [f"Best {names[0]}: {value} ({verdict})"]
    chosen = ", ".join(f"{n} {show(v)}" for n, v in zip(names, result.objectives, strict=True))
    if not front:
        return [f"No design is feasible. The nearest: {chosen} ({verdict})"]
    ranges = [
        (name, f"from {show(column.min())} to {show(column.max())}")
        for name, column in zip(names, front.objectives.T, strict=True)
    ]
    head = f"A front of {plural(len(front), 'design')}"
    return [head, *table(ranges), f"The compromise, least short in its worst: {chosen}"]
