"""Which scenario limits what?"""

from collections import defaultdict
from typing import Any

import numpy as np

from asktell._text import show
from asktell.report._html import Content, say, table, tag
from asktell.report._margins import Margin, in_scenarios, margins_in, room
from asktell.report._survey import Survey
from asktell.report._words import amount, name, series, shorten
from asktell.report.sections import Answer

_MOST_COLUMNS = 12


def answer(survey: Survey) -> Answer:
    result = survey.result
    margins = [each for each in margins_in(survey) if each.scenario is not None]
    worst = {goal: survey.scenarios[place] for goal, place in _worst(survey).items()}
    binding = [each for each in margins if each.binds]
    decided: dict[Any, dict[str, None]] = defaultdict(dict)
    for output, scenario in *worst.items(), *((each.name, each.scenario) for each in binding):
        decided[scenario][output] = None
    clauses = [
        say("{} decides {}", name(scenario), series([name(each) for each in outputs]))
        for scenario, outputs in decided.items()
    ]
    verdict = say("{}.", [["; " * bool(n), each] for n, each in enumerate(clauses[:8])])
    reasons: list[Content] = []
    if not clauses:
        verdict = say("None does.")
        reasons.append("The objective is a mean, and no constraint is at its limit.")
    note = "The best design in each scenario. Marked: the worst objective, and the least margin."
    if survey.noisy:
        reasons.append("These are means, so of two close scenarios either may be the worse.")
    goals = [each for each in survey.problem.objectives if each in survey.problem.outputs]
    keys = list(next(iter(survey.problem.scenarios.values())))[:_MOST_COLUMNS]
    margins = sorted(margins, key=lambda each: each not in binding)[:_MOST_COLUMNS]
    columns = [
        [name(key), *(_setting(each[key]) for each in survey.problem.scenarios.values())]
        for key in keys
    ]
    columns += [_objective(survey, goal, worst.get(goal)) for goal in goals]
    columns += [_limit(survey, each) for each in margins]
    head, *rows = zip(["Scenario", *map(name, result.scenarios)], *columns, strict=True)
    return Answer(verdict, reasons, after=[table(head, rows), tag("p", note, class_="note")])


def _worst(survey: Survey) -> dict[str, int]:
    """The scenario of each objective that is not a mean."""
    problem, found = survey.problem, {}
    for goal, sign in zip(problem.objectives, problem.signs, strict=True):
        if goal in problem.outputs and goal not in survey.means:
            found[goal] = int((sign * _objective_values(survey, goal)).argmax())
    return found


def _objective_values(survey: Survey, goal: str) -> Any:
    values = in_scenarios(survey.result, goal)
    return values[:, 0] if survey.problem.outputs[goal] is None else np.square(values).sum(axis=1)


def _setting(value: object) -> Content:
    return tag(
        "span", shorten(value if isinstance(value, str) else show(value), 60), class_="quiet"
    )


def _objective(survey: Survey, goal: str, worst: str | None) -> list[Content]:
    values = zip(survey.scenarios, _objective_values(survey, goal), strict=True)
    cells = [tag("mark" if each == worst else "span", amount(value)) for each, value in values]
    return [["sum of squares of " * bool(survey.problem.outputs[goal]), name(goal)], *cells]


def _limit(survey: Survey, margin: Margin) -> list[Content]:
    """Of a vector, the number with the least room in each scenario."""
    constraint, values = margin.constraint, in_scenarios(survey.result, margin.name)
    rooms = room(constraint, values)
    cells: list[Content] = [
        [
            tag("mark" if each == margin.scenario else "span", amount(row[left.argmin()])),
            [" ", tag("span", "broken", class_="flag broken")] * bool(left.min() < -constraint.tol),
        ]
        for each, row, left in zip(survey.scenarios, values, rooms, strict=True)
    ]
    limit = tag("div", f"{margin.limit} {margin.unit}", class_="quiet")
    return [[name(margin.name), limit], *cells]
