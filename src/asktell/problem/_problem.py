"""The statement of a problem."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from asktell._numbers import whole
from asktell._text import assignments, brief, table
from asktell._types import Array, Mask
from asktell.problem._cases import Cases, as_scenarios
from asktell.problem._constraints import (
    EQUALITY_TOL,
    INEQUALITY_TOL,
    AtMost,
    Constraint,
    Equal,
)
from asktell.problem._gradients import GRADIENTS
from asktell.problem._known import Known, KnownConstraints, as_known
from asktell.problem._layout import Layout, holds
from asktell.problem._objectives import Goal, Vector, as_goals, in_words, objectives_of
from asktell.problem._outcomes import Reader
from asktell.problem._outputs import Outputs
from asktell.problem._space import Space
from asktell.problem._variables import Integer, Real, Variable

_T = TypeVar("_T")


def _all_of(kind: type[Any], items: Iterable[_T], example: str) -> tuple[_T, ...]:
    listed = tuple(items) if isinstance(items, Iterable) else (items,)
    for item in listed:
        if not isinstance(item, kind):
            raise ValueError(
                f"Expected a list of {kind.__name__.lower()}s such as [{example}], "
                f"but it holds {brief(item)}."
            )
    return listed


def _as_variables(items: Iterable[Variable]) -> tuple[Variable, ...]:
    return _all_of(Variable, items, "at.Real('volume', 1, 5)")


def _as_constraints(items: Iterable[Constraint]) -> tuple[Constraint, ...]:
    return _all_of(Constraint, items, "at.AtMost('ammonia', 4)")


@attrs.frozen(repr=False)
class Problem:
    """What may vary, what to optimize and what must hold.

    Args:
        variables: `Real`, `Integer`, `Binary`, `Ordinal` and `Categorical` variables.
        minimize: The name of the output to minimize, or a list of several; or a `SumOfSquares`,
            or `Measurements`.
        maximize: The name of the output to maximize, or a list. With more than one objective in
            all, the result is a front.
        constraints: `AtMost`, `AtLeast`, `Between` and `Equal` limits on outputs.
        known: Constraints that every trial meets, one or a list. Each is linear and given as
            text, such as `"sum(share) = 1"`, or is a cheap function of the params dict that
            returns one or more numbers, which must be at most 0.
        noisy: Whether the simulator is stochastic. Each trial then has a `seed`, a design's value
            is its mean, and the run ends by confirming its answer on fresh seeds.
        scenarios: The conditions under which a design must work, each a name with the values that
            it adds to a trial's params. Constraints must hold in each, and the worst objective
            counts, or with `at.Mean` the mean.
        gradients: Whether an outcome may hold `"gradients": {output: array}`, with a last axis like
            `trial.x`. What is missing or NaN is found by differences.
    """

    variables: tuple[Variable, ...] = attrs.field(converter=_as_variables)
    minimize: Goal | tuple[Goal, ...] | None = attrs.field(
        default=None, converter=as_goals, kw_only=True
    )
    maximize: Goal | tuple[Goal, ...] | None = attrs.field(
        default=None, converter=as_goals, kw_only=True
    )
    constraints: tuple[Constraint, ...] = attrs.field(
        default=(), converter=_as_constraints, kw_only=True
    )
    known: Known | tuple[Known, ...] | None = attrs.field(
        default=None, converter=as_known, kw_only=True
    )
    noisy: bool = attrs.field(default=False, kw_only=True)
    scenarios: dict[str, dict[str, Any]] = attrs.field(
        default=None, converter=as_scenarios, kw_only=True, hash=False
    )
    gradients: bool = attrs.field(default=False, kw_only=True)
    _layout: Layout = attrs.field(init=False, eq=False)
    _known: KnownConstraints = attrs.field(init=False, eq=False)
    _space: Space = attrs.field(init=False, eq=False)
    _outputs: Outputs = attrs.field(init=False, eq=False)
    _reader: Reader = attrs.field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if not self.variables:
            raise ValueError("The problem has no variables. Give at least one.")
        layout = Layout(self.variables, self.constraints)
        outputs = Outputs(objectives_of(self.minimize, self.maximize), self.constraints, layout)
        self._check_names(outputs.sizes)
        if measured := outputs.measured:
            self._check_names(outputs.sizes | dict.fromkeys(measured.data.outputs))
            object.__setattr__(self, "scenarios", measured.scenarios(self.scenarios))
        layout.cases = Cases(self.scenarios, self.noisy, layout.variables)
        if measured:
            layout.cases.times, layout.cases.measured = measured.times, tuple(measured.data.outputs)
        if self.noisy and outputs.n_obj > 1:
            raise ValueError(
                "noisy=True cannot go with several objectives, as a front is not confirmed. "
                "Keep one objective, and make the others constraints."
            )
        positional = list(outputs.sizes) in (["f"], ["f", "g"], ["f", "h"], ["f", "g", "h"])
        object.__setattr__(self, "_layout", layout)
        object.__setattr__(self, "_known", KnownConstraints(self.known, layout))
        object.__setattr__(self, "_space", Space(layout, self._known.linear))
        object.__setattr__(self, "_outputs", outputs)
        object.__setattr__(
            self, "_reader", Reader(outputs, positional, len(layout.lower), self.gradients)
        )

    @classmethod
    def box(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        integer: ArrayLike | None = None,
        n_ineq: int = 0,
        n_eq: int = 0,
        maximize: bool = False,
        *,
        n_obj: int = 1,
        ineq_tol: float = INEQUALITY_TOL,
        eq_tol: float = EQUALITY_TOL,
        known: Known | Sequence[Known] | None = None,
        noisy: bool = False,
        scenarios: Mapping[str, Mapping[str, Any]] | None = None,
        gradients: bool = False,
    ) -> Self:
        """The array form: variables `x0`, `x1`, ..., and outcomes `f`, `(f, g)` or `(f, g, h)`.

        `integer` has a flag for each variable. The `n_ineq` values of `g` must be `<= 0`, and the
        `n_eq` values of `h` must be 0. With `n_obj` above 1, `f` is a vector of objectives.
        """
        flags = np.asarray(False if integer is None else integer)
        columns = [np.atleast_1d(lower), np.atleast_1d(upper), flags]
        shapes = {np.shape(column) for column in (lower, upper, flags)} - {()}
        if len(shapes) > 1 or any(column.ndim > 1 for column in columns):
            raise ValueError(
                "lower, upper and integer need one entry for each variable, but have the shapes "
                f"{np.shape(lower)}, {np.shape(upper)} and {flags.shape}."
            )
        if not np.isin(flags, [0, 1]).all():
            raise ValueError(f"integer needs True or False for each variable: {brief(integer)}.")
        constraints: list[Constraint] = []
        if whole(n_ineq, "n_ineq", 0):
            constraints.append(AtMost("g", 0, size=n_ineq, tol=ineq_tol))
        if whole(n_eq, "n_eq", 0):
            constraints.append(Equal("h", 0, size=n_eq, tol=eq_tol))
        goal = Vector("f", n_obj) if (n_obj := whole(n_obj, "n_obj", 1)) > 1 else "f"
        return cls(
            [
                (Integer if flag else Real)(f"x{index}", low, high)
                for index, (low, high, flag) in enumerate(np.broadcast(*columns))
            ],
            minimize=None if maximize else goal,
            maximize=goal if maximize else None,
            constraints=constraints,
            known=known,
            noisy=noisy,
            scenarios=scenarios,
            gradients=gradients,
        )

    @property
    def objectives(self) -> tuple[str, ...]:
        """The name of each column of `history.objectives`, those to minimize first."""
        return self._outputs.labels

    @property
    def signs(self) -> Array:
        """For each objective, 1 if it is to be minimized, and -1 if it is to be maximized."""
        return self._outputs.signs.copy()

    @property
    def n_obj(self) -> int:
        """The number of objectives."""
        return self._outputs.n_obj

    @property
    def n_ineq(self) -> int:
        """The number of columns in the `g` that parts see."""
        return self._outputs.n_ineq * self._layout.cases.count

    @property
    def n_eq(self) -> int:
        """The number of columns in the `h` that parts see."""
        return self._outputs.n_eq * self._layout.cases.count

    @property
    def goal(self) -> str:
        """What is optimized, in words: the output's name, or "sum of squares of" it."""
        goals = self._outputs.goals
        return ", ".join("sum of squares of " * bool(each.squares) + each.name for each in goals)

    @property
    def outputs(self) -> dict[str, int | None]:
        """The size of each declared output, or None for a number. Objectives come first."""
        return dict(self._outputs.sizes)

    @property
    def slices(self) -> dict[str, slice]:
        """The columns of `Trial.x` that each variable has."""
        return dict(self._layout.slices)

    @property
    def lower(self) -> Array:
        """The lower bound of each column of `Trial.x`."""
        return self._layout.lower

    @property
    def upper(self) -> Array:
        """The upper bound of each column of `Trial.x`."""
        return self._layout.upper

    @property
    def integer(self) -> Mask:
        """Which columns of `Trial.x` are whole numbers. The index of a choice is one."""
        whole: Mask = self._layout.discrete
        return whole

    @property
    def space(self) -> Space:
        """The box in which parts search."""
        return self._space

    def point(self, given: Any) -> Array:
        """A design in the form of `Trial.x`, from params or from `x`. A bad one is refused."""
        return self._layout.point(given)

    def params(self, point: Array) -> dict[str, Any]:
        """The params of a point in the form of `Trial.x`."""
        return self._layout.params(point)

    def snap(self, points: Array) -> Array:
        """The nearest designs to these rows: in bounds, rounded, and with idle variables reset."""
        return self._layout.snap(points)

    def is_idle(self, quantity: Variable | Constraint, points: Array) -> Mask:
        """At which rows its `when` leaves a variable or a constraint without effect."""
        layout = self._layout
        return ~holds(layout.conditions.get(quantity.name) or layout.condition(quantity), points)

    def _check_names(self, outputs: Iterable[str]) -> None:
        names = Counter([*(variable.name for variable in self.variables), *outputs])
        names[GRADIENTS] += bool(self.gradients)
        if twice := [name for name, uses in names.items() if uses > 1]:
            raise ValueError(
                f"The name {twice[0]!r} is used twice. Each variable and each output needs a "
                "name of its own: rename one."
            )
        kinds = [(type(each), each.name, each.when) for each in self.constraints]
        for index, (kind, name, _) in enumerate(kinds):
            if kinds[index] in kinds[:index]:
                raise ValueError(
                    f"The name {name!r} is used twice in {kind.__name__} constraints. "
                    "Keep the stricter one, or rename one."
                )

    def _excess(self, points: Array) -> Array:
        """By how much each point breaks the bounds, or else the known constraints."""
        points = points[:, : len(self._layout.lower)]  # Less a trial's case.
        inside = points.clip(self._layout.lower, self._layout.upper)
        excess: Array = abs(points - inside).sum(axis=1) + self._layout.off_steps(inside).sum(
            axis=1
        )
        if self.known is not None:
            excess[excess == 0] = [self._known.violation(point) for point in points[excess == 0]]
        return excess

    def _known_violation(self, point: Array) -> float:
        return self._known.violation(point)

    def known_values(self, point: Array) -> Array:
        """The known constraints at a point in the form of `Trial.x`. Each must be at most 0."""
        return self._known.values(point)

    def known_limits(self, points: Array) -> list[tuple[Constraint, Array]]:
        """The known constraints as limits at 0, each with a row of its values for each point.

        A linear one is named by its text, and its value is by how much it is broken.
        """
        return self._known.limits(points)

    def __repr__(self) -> str:
        goals = in_words(self._outputs.goals)
        lines = [f"{goals[0].upper()}{goals[1:]}{' (noisy)' * self.noisy}"]
        lines += ["over", *table([each._row(each.describe()) for each in self.variables])]
        if self.scenarios:
            lines += ["in", *table([(n, assignments(v)) for n, v in self.scenarios.items()])]
        limits = [
            each._row((f"{each.size} numbers, each " if each.size else "") + each.describe())
            for each in self.constraints
        ]
        limits += self._known.rows()
        return "\n".join([*lines, "subject to", *table(limits)] if limits else lines)
