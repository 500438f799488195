"""Members, as arrays."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asktell._text import plural
from asktell._types import Array, Indices, Mask
from asktell.parts._errors import Unsupported
from asktell.parts._pareto import crowded_order
from asktell.parts._search import Origin
from asktell.problem._outputs import breaches

# All that an evaluation gives stands in one matrix, so that moving members is a single copy.
# These columns are followed by g and h, and then by the residuals, or by several objectives, or by
# the objective in each scenario, or in a view by all the values that it stands for. With several
# objectives, F only marks failures.
ID, F, VIOLATION, LIMITS = range(4)

NO_F = (
    "it reads f, and the problem has several objectives. Use an algorithm that only ranks, or "
    "wrap this one: at.algorithm('scalarized', algorithm=...)."
)


class Columns:
    """Says where `g`, `h`, the residuals and the objectives stand in a matrix of values.

    `output` looks any output up by the ids of trials. A copy shares it, and a pickle leaves it out.
    """

    def __init__(
        self,
        n_ineq: int,
        tol: Array,
        output: Callable[[str, Indices], Array] | None = None,
        n_obj: int = 1,
        base: "Columns | None" = None,
        scenarios: int = 0,
    ) -> None:
        self.n_ineq, self.tol, self.output, self.n_obj, self.base = n_ineq, tol, output, n_obj, base
        self.limits = slice(LIMITS, LIMITS + len(tol))
        self.g = slice(LIMITS, LIMITS + n_ineq)
        self.h = slice(self.g.stop, self.limits.stop)
        self.has_f, rest = n_obj == 1, self.limits.stop
        self.residuals = slice(rest, None if self.has_f and not (base or scenarios) else rest)
        self.scenarios = scenarios
        self.objectives: slice = slice(F, F + 1) if self.has_f else slice(rest, rest + n_obj)
        if base:
            self.objectives = slice(rest + base.objectives.start, rest + base.objectives.stop)

    def __deepcopy__(self, _memo: object) -> "Columns":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Columns, (self.n_ineq, self.tol, None, self.n_obj, self.base, self.scenarios)


_NO_CONSTRAINTS = Columns(0, np.empty(0))
_set_writable: Any = np.ndarray.setflags  # Its stub wants a keyword, which doubles the cost.


class Population:
    """Arrays with one row for each member. Only `traits` may be written to.

    `members[rows]` picks members, and `a + b` joins two populations. The constructor serves to
    test a part or to rank predictions: it takes `g` and `h` with no tolerance, and several
    objectives as the columns of `f`.

    Attributes:
        x: Positions in the search space. Integer columns are not rounded.
        parent: The row of `run.population` that each came from; -1 for those rows themselves.
        traits: Named float arrays that offspring inherit. NaN stands for "not set".
    """

    __slots__ = ("_columns", "_origin", "_values", "parent", "traits", "x")
    x: Array
    parent: Indices
    traits: dict[str, Array]
    _values: Array | None  # None while no member has been evaluated.
    _columns: Columns
    _origin: Origin | None  # Who proposed the members that await evaluation.

    def __new__(
        cls,
        x: ArrayLike,
        f: ArrayLike | None = None,
        g: ArrayLike | None = None,
        h: ArrayLike | None = None,
        *,
        parent: ArrayLike = -1,
    ) -> "Population":
        x = np.array(x, dtype=float, ndmin=2)
        parents = np.full(len(x), parent, dtype=np.intp)
        if f is None:
            return assemble(x, None, _NO_CONSTRAINTS, parents, {})
        g, h = (np.empty((len(x), 0)) if c is None else np.c_[np.asarray(c)] for c in (g, h))
        limits = np.hstack([g, h])
        f = np.c_[np.asarray(f)]
        columns = Columns(g.shape[1], np.zeros(limits.shape[1]), n_obj=f.shape[1])
        violation = breaches(limits, columns.n_ineq, columns.tol).sum(axis=1)
        rest = [limits] if columns.has_f else [limits, f]
        values = np.column_stack([np.full(len(x), -1.0), f.max(axis=1), violation, *rest])
        return assemble(x, values, columns, parents, {})

    def __reduce__(self) -> tuple[Any, ...]:
        return assemble, (self.x, self._values, self._columns, self.parent, self.traits)

    @property
    def evaluated(self) -> bool:
        """Whether all have values. Members that have moved have none until they are evaluated."""
        return self._values is not None and not np.count_nonzero(np.isnan(self._values[:, F]))

    @property
    def f(self) -> Array:
        """The objective, to be minimized. Infinite for a failed member. See `has_f`."""
        values = self._evaluated()
        if not self._columns.has_f:
            raise Unsupported(NO_F)
        return values[:, F]

    @property
    def has_f(self) -> bool:
        """False with several objectives, unless a `View` has made one number of them."""
        return self._columns.has_f

    @property
    def objectives(self) -> Array:
        """A column for each of the problem's, all to be minimized. Infinite for a failed member."""
        objectives = self._evaluated()[:, self._columns.objectives]
        return np.where(self.failed[:, None], np.inf, objectives)

    @property
    def by_scenario(self) -> Array:
        """Columns whose greatest is `f`: one for each scenario if the worst counts, or else `f`.

        Each is as smooth as the simulator, where `f` has kinks.
        """
        if count := self._columns.scenarios:
            return np.where(self.failed[:, None], np.inf, self._evaluated()[:, -count:])
        return self.f[:, None]

    @property
    def standing(self) -> Array:
        """What to compare in place of `f`, so as to serve several objectives too. Lower is better.

        It is `f` if there is one. Otherwise it is the number of the member's Pareto front among
        these members, from 0, plus less than 1 for being crowded there. The feasible are sorted
        among themselves, and the infeasible among all.
        """
        values = self._evaluated()
        if self._columns.has_f:
            return values[:, F]
        objectives, judged = values[:, self._columns.objectives], values[:, F] < np.inf
        standing, feasible = np.full(len(values), np.inf), judged & (values[:, VIOLATION] == 0)
        if (judged != feasible).any():
            standing[judged] = crowded_order(objectives[judged])
        standing[feasible] = crowded_order(objectives[feasible])
        return standing

    @property
    def g(self) -> Array:
        """The inequalities, `g <= 0`. NaN for a failed member."""
        return self._evaluated()[:, self._columns.g]

    @property
    def h(self) -> Array:
        """The equalities, `h = 0`. NaN for a failed member."""
        return self._evaluated()[:, self._columns.h]

    @property
    def residuals(self) -> Array:
        """The numbers whose squares sum to `f`. No columns unless the problem says so."""
        return self._evaluated()[:, self._columns.residuals]

    @property
    def violations(self) -> Array:
        """By how much each of `g` and `h` is broken; 0 where it holds within its tolerance."""
        columns = self._columns
        return breaches(self._evaluated()[:, columns.limits], columns.n_ineq, columns.tol)

    @property
    def violation(self) -> Array:
        """The sum of `violations`, so 0 exactly for the feasible.

        For a failed member it is infinite, or the amount by which it breaks the known constraints.
        """
        return self._evaluated()[:, VIOLATION]

    @property
    def failed(self) -> Mask:
        """Who has no outputs, as the simulation failed or a known constraint ruled it out."""
        failed: Mask = self._evaluated()[:, F] == np.inf
        return failed

    @property
    def id(self) -> Indices:
        """The trial that gave each member its values; -1 if there was none."""
        return np.nan_to_num(self._evaluated()[:, ID], nan=-1).astype(np.intp)

    def output(self, name: str) -> Array:
        """Any numeric output, declared or not, as the simulator gave it: one row for each member.

        It is NaN for a member that failed, or whose outcome lacked it.
        """
        if self._columns.output is None:
            raise ValueError("Only members that a run has evaluated have outputs.")
        return self._columns.output(name, np.where(self.failed, -1, self.id))

    def trait(self, name: str, default: ArrayLike) -> Array:
        """A copy of a trait, with `default` where it is not set. That is one member's value."""
        fallback = np.asarray(default, dtype=float)
        if name not in self.traits:
            return np.full((len(self), *fallback.shape), fallback)
        return np.where(np.isnan(self.traits[name]), fallback, self.traits[name])

    def with_x(self, x: ArrayLike) -> "Population":
        """These members moved to `x`, with their parents and traits, awaiting evaluation."""
        moved = np.array(x, dtype=float)
        if moved.shape != self.x.shape:
            raise ValueError(
                f"Expected a new x of shape {self.x.shape}, one row a member, but got "
                f"{moved.shape}. For several children each, use members[rows].with_x(x)."
            )
        return assemble(moved, None, self._columns, self.parent, self.traits.copy())

    def with_traits(self, **traits: ArrayLike) -> "Population":
        """These members with traits set, each to a number or to one row for each member."""
        changed = self.traits.copy()
        for name, trait in traits.items():
            if np.shape(trait)[:1] not in [(), (len(self),)]:
                raise ValueError(
                    f"Expected the trait {name!r} to have {plural(len(self), 'row')}, one a "
                    f"member, but it has the shape {np.shape(trait)}."
                )
            changed[name] = np.full((len(self), *np.shape(trait)[1:]), trait, dtype=float)
        return assemble(self.x, self._values, self._columns, self.parent, changed, self._origin)

    def replace(self, rows: ArrayLike, others: "Population") -> "Population":
        """A copy with `others` in the given rows, which are indices or a mask.

        With a mask, `others` may also have a row for every member. Each row keeps its parent,
        and the traits that its newcomer lacks.
        """
        picked = self._rows(rows)
        if np.asarray(rows).dtype == bool and len(others) == len(self):
            others = others[picked]
        if len(others) != len(picked):
            raise ValueError(f"Expected {len(picked)} members to put in, but got {len(others)}.")
        order = np.arange(len(self))
        order[picked] = np.arange(len(order), len(order) + len(picked))
        merged = (self + others)._take(order, self.parent)
        for name in self.traits.keys() - others.traits.keys():
            merged.traits[name] = self.traits[name].copy()
        return merged

    def __len__(self) -> int:
        return len(self.x)

    def __iter__(self) -> Iterator["Population"]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, rows: ArrayLike | slice) -> "Population":
        picked = self._rows(rows)
        return self._take(picked, self.parent.take(picked))

    def __add__(self, other: "Population") -> "Population":
        traits, values, sizes = self.traits | other.traits, None, (len(self.x), len(other.x))
        for name in traits:
            traits[name] = _stack(self.traits.get(name), other.traits.get(name), *sizes)
        if self._values is not None or other._values is not None:
            values = _stack(self._values, other._values, *sizes)
        return assemble(
            np.concatenate((self.x, other.x)),
            values,
            other._columns if self._values is None else self._columns,
            np.concatenate((self.parent, other.parent)),
            traits,
            other._origin or self._origin,
        )

    def __repr__(self) -> str:
        state = "not evaluated"
        if self._values is not None:
            state = f"{np.sum(self.violation == 0)} feasible, {self.failed.sum()} failed"
        return f"Population of {plural(len(self), 'member')}: {state}"

    def _rows(self, rows: ArrayLike | slice) -> Indices:
        if isinstance(rows, np.ndarray) and rows.ndim == 1 and rows.dtype.kind == "i":
            return rows
        picked: Indices = np.arange(len(self.x))[rows]  # type: ignore[index]
        return picked.reshape(-1)

    def _take(self, rows: Indices, parent: Indices) -> "Population":
        """Picks rows. Taking all in order copies nothing, since only traits can be written to."""
        traits, count = self.traits, len(self.x)
        if not traits and len(rows) == count and rows.tobytes() == _in_order(count):
            return assemble(self.x, self._values, self._columns, parent, {}, self._origin)
        return assemble(
            self.x.take(rows, 0),
            None if self._values is None else self._values.take(rows, 0),
            self._columns,
            parent,
            {name: trait.take(rows, 0) for name, trait in traits.items()} if traits else {},
            self._origin,
        )

    def _descended(self, parent: Indices) -> "Population":
        return assemble(
            self.x, self._values, self._columns, parent, self.traits.copy(), self._origin
        )

    def _awaited(self) -> Mask:
        """Who has no values yet, in a population of which some have."""
        awaited: Mask = np.isnan(self._evaluated()[:, F])
        return awaited

    def _evaluated(self) -> Array:
        if self._values is None:
            raise ValueError(
                "These members have moved and have no values yet. Read those of "
                "run.parents(members), or get them with `yield from run.evaluate(members)`."
            )
        return self._values


def assemble(
    x: Array,
    values: Array | None,
    columns: Columns,
    parent: Indices,
    traits: dict[str, Array],
    origin: Origin | None = None,
) -> Population:
    """A population that takes these arrays over, unchecked and uncopied."""
    _set_writable(x, False)
    _set_writable(parent, False)
    if values is not None:
        _set_writable(values, False)
    members = object.__new__(Population)
    members.x, members.parent, members.traits = x, parent, traits
    members._values, members._columns, members._origin = values, columns, origin
    return members


def check_positions(x: Array, lower: Array) -> None:
    if x.shape[1:] != lower.shape:
        raise ValueError(f"Expected positions of {len(lower)} columns, not {x.shape}.")
    if has_nan(x):
        raise ValueError("It proposed a position that contains NaN.")


def has_nan(numbers: Array) -> bool:
    """argmax stops at a NaN, and costs less than a mask does."""
    return numbers.size > 0 and math.isnan(numbers.item(numbers.argmax()))


@functools.lru_cache(maxsize=64)
def orphans(count: int) -> Indices:
    """The `parent` of members that have none. A population makes it read-only."""
    return np.full(count, -1, dtype=np.intp)


@functools.lru_cache(maxsize=64)
def _in_order(count: int) -> bytes:
    return np.arange(count, dtype=np.intp).tobytes()


def _stack(upper: Array | None, lower: Array | None, above: int, below: int) -> Array:
    """Joins two arrays, of which one may be missing and is then NaN."""
    if upper is not None and lower is not None:
        return np.concatenate((upper, lower))
    given = np.asarray(upper if lower is None else lower)
    stacked = np.full((above + below, *given.shape[1:]), np.nan)
    stacked[slice(above) if lower is None else slice(above, None)] = given
    return stacked
