"""A problem as plain data, and how two of them differ."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs

from asktell._text import brief, listing
from asktell.problem._constraints import AtLeast, AtMost, Between, Equal
from asktell.problem._objectives import Objective, in_words
from asktell.problem._problem import Problem
from asktell.problem._quantity import Quantity
from asktell.problem._variables import Binary, Categorical, Integer, Ordinal, Real
from asktell.problem.measurements._data import Data
from asktell.store._errors import Mismatch
from asktell.store._plain import from_plain, to_plain

Description: TypeAlias = dict[str, Any]

_TYPES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (Real, Integer, Binary, Ordinal, Categorical, AtMost, AtLeast, Between, Equal)
}


def describe(problem: Problem) -> Description:
    """All but the `known` functions, which are code."""
    goals = [_describe_goal(goal) for goal in problem._outputs.goals]
    description = {
        "variables": [_describe(variable, problem) for variable in problem.variables],
        **({"objective": goals[0]} if problem.n_obj == 1 else {"objectives": goals}),
        "constraints": [_describe(constraint, problem) for constraint in problem.constraints],
        "noisy": bool(problem.noisy),
        **({"known": problem._known.texts} if problem._known.texts else {}),
        **_describe_cases(problem),
        **({"gradients": True} if problem.gradients else {}),
    }
    as_read: Description = json.loads(json.dumps(description, default=float))
    return as_read


def _describe_cases(problem: Problem) -> Description:
    """Nothing where a design is one trial. A noisy problem of format 1 has no seeds."""
    scenarios = {
        name: {key: to_plain(from_plain(to_plain(values[key]))) for key in sorted(values)}
        for name, values in problem.scenarios.items()
    }
    return {"scenarios": list(map(list, scenarios.items()))} if problem._layout.cases.width else {}


def scenarios_of(description: Description) -> dict[str, Description]:
    return dict(description.get("scenarios", []))


def _describe_goal(goal: Objective) -> Description:
    vector = {"size": goal.size} if goal.size and not goal.squares else {}
    mean = {"mean": True} if goal.mean else {}
    squares = goal.size if goal.squares else None
    more = vector | mean | ({"measurements": attrs.asdict(goal.data)} if goal.data else {})
    return {"name": goal.name, "maximize": goal.maximize, "squares": squares, **more}


def goals_of(description: Description) -> list[Objective]:
    return [
        Objective(
            g["name"],
            g["maximize"],
            g["squares"] or g.get("size"),
            bool(g["squares"]),
            "mean" in g,
            Data(**g["measurements"]) if "measurements" in g else None,
        )
        for g in description.get("objectives") or [description["objective"]]
    ]


def _describe(quantity: Quantity, problem: Problem) -> Description:
    name, kind = next((n, k) for n, k in _TYPES.items() if isinstance(quantity, k))
    fields = {f.name: getattr(quantity, f.name) for f in attrs.fields(kind) if f.init}
    if fields.get("step") is None:  # Without one, the description is that of format 1.
        fields.pop("step", None)
    layout, fields["when"] = problem._layout, {}
    for decider, wanted in quantity.when.items():
        variable = layout.variables[decider]
        numbers = sorted(int(number) for number in layout._wanted(variable, wanted))
        choices = _choices(variable)
        fields["when"][decider] = [choices[number] for number in numbers] if choices else numbers
    return {
        "type": name,
        **fields,
        **({"choices": _choices(quantity)} if "choices" in fields else {}),
    }


def _choices(quantity: Quantity) -> list[Any]:
    """The choices as they will be read back, where an object is text."""
    choices = [to_plain(from_plain(to_plain(each))) for each in getattr(quantity, "choices", ())]
    for text, uses in Counter(map(json.dumps, choices)).items():
        if uses > 1:
            raise ValueError(
                f"A store cannot tell the choices of {quantity.name!r} apart, as {uses} of them "
                f"read {text}. Use names as choices and look the objects up, or give each a repr."
            )
    return choices


def rebuild(description: Description) -> Problem:
    goals = goals_of(description)
    return Problem(
        [_rebuild(**variable) for variable in description["variables"]],
        constraints=[_rebuild(**constraint) for constraint in description["constraints"]],
        noisy=description["noisy"],
        known=description.get("known"),
        scenarios={
            name: {key: from_plain(value) for key, value in values.items()}
            for name, values in scenarios_of(description).items()
        },
        gradients="gradients" in description,
        minimize=[each.goal for each in goals if not each.maximize],
        maximize=[each.goal for each in goals if each.maximize],
    )


def _rebuild(type: str, when: Description, **fields: Any) -> Any:
    plain = {name: from_plain(value) for name, value in fields.items()}
    wanted = {name: from_plain(among if among[1:] else among[0]) for name, among in when.items()}
    return _TYPES[type](**plain, when=wanted)


def check_compatible(old: Description, new: Description) -> None:
    """Raises `Mismatch` unless evaluations of the old problem are evaluations of the new one."""
    before, after = ({v["name"]: v for v in each["variables"]} for each in (old, new))
    if before.keys() != after.keys():
        gone, come = before.keys() - after.keys(), after.keys() - before.keys()
        raise Mismatch(
            f"its variables differ. Only stored: {listing(sorted(gone))}. "
            f"Only in the problem: {listing(sorted(come))}."
        )
    if scenarios_of(old) and not scenarios_of(new):
        raise Mismatch(f"its trials are of the scenarios {listing(scenarios_of(old))}. Keep one.")
    # Objectives may come and go, but one that is turned round belongs to another study.
    goals = {goal.name: goal for goal in goals_of(old)}
    for goal in goals_of(new):
        if bool(goal.data) != bool(goals.get(goal.name, goal).data):
            raise Mismatch(
                f"its objective is to {in_words(goals_of(old))}, not to {in_words([goal])}."
            )
        if not goal.data and attrs.evolve(goals.get(goal.name, goal), mean=goal.mean) != goal:
            raise Mismatch(f"its objective is to {_goal(goals[goal.name])}, not to {_goal(goal)}.")
    limits = {each["name"]: each for each in _outputs(old)}
    pairs = [(before[name], after[name], ("type", "size", "when", "unit")) for name in before]
    for was, now, fields in pairs:
        _check_fields(was, now, fields)
    for now in _outputs(new):
        _check_fields(limits.get(now["name"], now), now, ("size", "unit"))


def check_aim(old: Description, problem: Problem) -> None:
    """Refuses a problem that has no use for any objective of the last one, as another study."""
    was, now = goals_of(old), problem._outputs.goals
    if not any(goal.name in problem._outputs.slices for goal in was):
        raise Mismatch(
            f"its objective is to {' and '.join(map(_goal, was))}, not to "
            f"{' and '.join(map(_goal, now))}. Keep it as a further objective or as a constraint."
        )


def _outputs(description: Description) -> list[Description]:
    goals = [
        {"name": goal.name, "size": goal.size} for goal in goals_of(description) if not goal.data
    ]
    return [*goals, *description["constraints"]]


def _check_fields(was: Description, now: Description, fields: tuple[str, ...]) -> None:
    for field in fields:
        old, new = was.get(field), now.get(field)
        both_choices = field == "type" and "choices" in was and "choices" in now
        if old != new and not both_choices and (field != "unit" or (old and new)):
            raise Mismatch(f"the {field} of {was['name']!r} was {brief(old)}, not {brief(new)}.")


def _goal(goal: Objective) -> str:
    numbers = f"the {goal.size} {'squares' if goal.squares else 'numbers'} of " * bool(goal.size)
    return f"{'maximize' if goal.maximize else 'minimize'} {numbers}{goal.name!r}"


def differences(old: Description, new: Description) -> Iterator[str]:
    """What changed between two compatible problems, in words."""
    was_goal, goal = goals_of(old)[0], goals_of(new)[0]
    if was_goal.data and goal.data:
        if was_goal.data != goal.data:
            yield f"the measurements have changed, and are now {goal.goal!r}"
    elif goals_of(old) != goals_of(new):
        yield f"the aim was to {in_words(goals_of(old))}, and is now to {in_words(goals_of(new))}"
    for group in "variables", "constraints":
        gone = [each for each in old[group] if each not in new[group]]
        for now in (each for each in new[group] if each not in old[group]):
            name = now["name"]
            twins = (was for was in gone if (was["name"], was["type"]) == (name, now["type"]))
            if (was := next(twins, None)) is None:
                yield f"{name!r} is now {_in_words(now)}"
                continue
            gone.remove(was)
            for field in (field for field in now | was if now.get(field) != was.get(field)):
                what = f"{field} bound" if field in ("lower", "upper") else field
                before, after = brief(was.get(field)), brief(now.get(field))
                yield f"the {what} of {name!r} went from {before} to {after}"
        yield from (f"{was['name']!r} is no longer {_in_words(was)}" for was in gone)
    if [v["name"] for v in old["variables"]] != [v["name"] for v in new["variables"]]:
        yield "the variables are in another order"
    for a, b, verb in (new, old, "must now hold"), (old, new, "need no longer hold"):
        yield from (f"{t!r} {verb}" for t in a.get("known", ()) if t not in b.get("known", ()))
    stored, stated = scenarios_of(old), scenarios_of(new)
    for name in stored | stated:
        if stored.get(name) != stated.get(name):
            state = "gone" if name not in stated else "changed" if name in stored else "new"
            yield f"the scenario {name!r} is {state}"
    if old.get("gradients") != new.get("gradients"):
        yield f"gradients is now {'gradients' in new}"
    if old["noisy"] != new["noisy"]:
        yield f"noisy is now {new['noisy']}"


def _in_words(quantity: Description) -> str:
    return str(_rebuild(**quantity).describe())
