"""How near the best design is to each constraint and bound."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from asktell import Array, Constraint, Indices, Result
from asktell.report._columns import Column, columns_of
from asktell.report._survey import Survey, usual_size

Bound: TypeAlias = Literal["lower", "upper", "outside"]
_ACTIVE = 0.01  # Of a constraint's scale.
_MODEST = 0.1  # Likewise: a change of the limit that an engineer might grant.
_NEAR = 5  # Standard errors. A confirmation keeps about so far from a limit that binds.
_FAR = 5  # Times the gap within which a design is nearly as good.
_AT_BOUND = 0.005  # Of a real variable's range.


@attrs.frozen(kw_only=True)
class Margin:
    """One constraint at the best design. For a vector, the number that has the least room.

    Attributes:
        limit: In words, as "at most 4".
        margin: The distance to the nearer limit, which is negative beyond it. NaN if idle.
        index: Which number of a vector.
        indices: All its numbers that are in this state.
        scale: What a large margin would be: the size of the limit, or less if the output
            usually comes closer than that.
        scenario: The one with the least room, to which the numbers belong.
        error: On a noisy problem the value is a mean, and this its standard error, if known.
        doubtful: Whether the mean keeps the limit, but the replications do not show that it holds.
    """

    constraint: Constraint
    name: str
    limit: str
    unit: str
    state: Literal["broken", "active", "slack", "idle"] = "idle"
    value: float = np.nan
    margin: float = np.nan
    index: int | None = None
    indices: tuple[int, ...] = ()
    scale: float = np.nan
    scenario: str | None = None
    error: float = np.nan
    doubtful: bool = False

    @property
    def count(self) -> int:
        return len(self.indices)

    @property
    def binds(self) -> bool:
        """Whether it is broken, at its limit, or in doubt."""
        return self.doubtful or self.state in ("broken", "active")

    @property
    def label(self) -> str:
        return self.name if self.index is None else f"{self.name}[{self.index}]"


def margins(result: Result) -> list[Margin]:
    """A margin for each constraint, the known ones too. None without a success."""
    return margins_in(Survey(result))


def margins_in(survey: Survey) -> list[Margin]:
    if survey.result.x is None:
        return []
    problem, rows = survey.problem, np.array([survey.best, *survey.typical])
    designs = survey.history[rows]
    found = [
        _explained(survey, _margin(each, values_of(survey, each, rows)))
        for each in problem.constraints
    ]
    inside = (designs.x == designs.x.clip(problem.lower, problem.upper)).all(axis=1)
    if problem.known is not None and inside[0]:
        found += [_margin(*each) for each in problem.known_limits(designs.x[inside])]
    return found


def _explained(survey: Survey, margin: Margin) -> Margin:
    """With its scenario, and with what noise leaves open."""
    result, name, at = survey.result, margin.name, margin.index or 0
    if margin.state == "idle":
        return margin
    if survey.scenarios:
        rooms = room(margin.constraint, in_scenarios(result, name)[:, at])
        margin = attrs.evolve(margin, scenario=survey.scenarios[int(rooms.argmin())])
    if not survey.noisy:
        return margin
    # The result has one error for an output, which may belong to its part as an objective.
    twice = name in survey.problem.objectives or result.limiting.get(name) != margin.scenario
    error = np.nan if survey.scenarios and twice else float(np.ravel(result.errors[name])[at])
    doubtful = name in result.doubtful and margin.state != "broken"
    near = margin.state == "slack" and not doubtful and margin.margin < _NEAR * error
    margin = attrs.evolve(margin, state="active", indices=(at,)) if near else margin
    return attrs.evolve(margin, error=error, doubtful=doubtful)


def in_scenarios(result: Result, name: str) -> Array:
    """A declared output of the best design, as a row for each scenario."""
    return np.array([np.ravel(outputs[name]) for outputs in result.scenarios.values()])


def values_of(survey: Survey, constraint: Constraint, rows: Indices | slice = slice(None)) -> Array:
    """A row of the constraint's numbers for each design, with NaN where it is idle.

    Each number is that of the scenario in which it has the least room.
    """
    designs = survey.history[rows]
    if survey.scenarios:
        each = survey.grouped.means(survey.trials.output(constraint.name))
        each[survey.best] = in_scenarios(survey.result, constraint.name)  # Fresh seeds alone.
        least = room(constraint, each[rows]).argmin(axis=1, keepdims=True)
        values: Array = np.take_along_axis(each[rows], least, axis=1)[:, 0]
    else:
        values = designs.output(constraint.name).reshape(len(designs), -1)
    if not constraint.when:
        return values
    return np.where(survey.problem.is_idle(constraint, designs.x)[:, None], np.nan, values)


def room(constraint: Constraint, values: Array) -> Array:
    """The distance of each value to the nearer limit, which is negative beyond it."""
    lower, upper = constraint.limits()
    with np.errstate(invalid="ignore", over="ignore"):  # Outputs may be infinite.
        least: Array = np.fmin(values - lower, upper - values)
    return least


def _margin(constraint: Constraint, values: Array) -> Margin:
    """The first row of `values` is the best design's, and the others are typical."""
    idle = Margin(
        constraint=constraint,
        name=constraint.name,
        limit=constraint.describe(),
        unit=constraint.unit,
    )
    rooms = room(constraint, values)
    if np.isnan(rooms[0]).all():
        return idle
    worst = int(np.nanargmin(rooms[0]))
    lower, upper = constraint.limits()
    size = min(abs(each) or np.inf for each in (lower, upper, upper - lower))
    scales = np.array([min(usual_size(column), size) for column in rooms[1:].T])
    broken = rooms[0] < -constraint.tol
    active = rooms[0] <= np.maximum(constraint.tol, _ACTIVE * scales)
    if active.any() and not broken.any():  # The numbers of a vector may have unlike scales.
        worst = int(np.where(active, rooms[0], np.inf).argmin())
    value, margin = float(values[0, worst]), float(rooms[0, worst])
    rounding = abs(margin) < 1e-13 * abs(value) and not broken.any()
    concerned = broken if broken.any() else active if active.any() else ~active
    return attrs.evolve(
        idle,
        state="broken" if broken.any() else "active" if active.any() else "slack",
        value=value,
        margin=0.0 if rounding else margin,
        index=worst if constraint.size else None,
        indices=tuple(np.flatnonzero(concerned).tolist()),
        scale=float(scales[worst]),
    )


@attrs.frozen
class Concession:
    """An evaluated design that is better than the best, and breaks only one constraint."""

    row: int
    excess: float
    gain: float


def concession(survey: Survey, margin: Margin) -> Concession | None:
    """The best design that a modestly looser limit would admit."""
    history, constraint = survey.history, margin.constraint
    gains = survey.cost[survey.best] - survey.cost
    if not len(rows := _better(survey)):
        return None
    broken = _excess(survey, constraint, rows)
    total = broken.sum(axis=1)
    alone = np.isfinite(total) & (total > 0) & (history.violation[rows] <= total * (1 + 1e-12))
    worst = broken.max(axis=1)
    if not (modest := alone & (worst <= _MODEST * margin.scale)).any():
        return None
    pick = np.where(modest, gains[rows], -np.inf).argmax()
    return Concession(int(rows[pick]), float(worst[pick]), float(gains[rows[pick]]))


def near_miss(survey: Survey) -> tuple[int, list[str]] | None:
    """A far better design that only just misses its limits: its row, and their names."""
    gains, rows = survey.cost[survey.best] - survey.cost, _better(survey)
    rows = rows[gains[rows] > _FAR * survey.tolerance]
    if not (survey.result.feasible and len(rows) and survey.problem.constraints):
        return None
    declared = margins_in(survey)[: len(survey.problem.constraints)]
    misses = np.column_stack([_excess(survey, m.constraint, rows).max(axis=1) for m in declared])
    hairs = [np.fmax(_ACTIVE * each.scale, 0) for each in declared]
    if not (near := (misses <= hairs).all(axis=1)).any():
        return None
    pick = np.where(near, gains[rows], -np.inf).argmax()
    return int(rows[pick]), [declared[column].name for column in np.flatnonzero(misses[pick])]


def _excess(survey: Survey, constraint: Constraint, rows: Indices) -> Array:
    """How far each number of these designs is beyond the limit, or 0 if within tolerance."""
    excess = -room(constraint, values_of(survey, constraint, rows))
    return np.where(excess > constraint.tol, excess, 0)


def obstacles(survey: Survey, margins: list[Margin]) -> tuple[int, list[int]]:
    """How many designs have a better objective than the best, and how many break each limit."""
    better = _better(survey)
    if not len(better):
        return 0, [0] * len(margins)
    broken = (_excess(survey, each.constraint, better).any(axis=1) for each in margins)
    return len(better), [int(each.sum()) for each in broken]


def _better(survey: Survey) -> Indices:
    """The rows whose objective is better than the best by more than a trifle, and none worse."""
    if survey.noisy:  # An unconfirmed design that looks better may only have been lucky.
        return np.array([], dtype=np.intp)
    gains, costs = survey.cost[survey.best] - survey.cost, survey.history.objectives
    better = ((costs[survey.best] - costs) * survey.problem.signs >= 0).all(axis=1)
    return np.flatnonzero(better & (gains > 0.1 * survey.tolerance) & ~survey.history.ruled_out)


def bounds_reached(result: Result) -> list[Bound | None]:
    """For each column of the best design: 'lower' or 'upper' at a bound, 'outside' or None."""
    x = result.x
    return [] if x is None else [bound_reached(each, x) for each in columns_of(result.problem)]


def bound_reached(column: Column, x: Array) -> Bound | None:
    """The bound at which a design lies. A switch or a category has none that could be widened."""
    if not column.counts(x[None])[0]:
        return None
    if not column.lower <= x[column.index] <= column.upper:
        return "outside"
    discrete = column.discrete
    if column.unordered or column.upper - column.lower <= discrete:
        return None
    place, near = column.place(x[column.index]), 0 if discrete else _AT_BOUND
    return "lower" if place <= near else "upper" if place >= 1 - near else None
