"""What a part can see and do."""

import copy
import math
import warnings
from collections.abc import Callable, Generator, Iterable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from asktell._text import brief
from asktell._types import Array, Mask
from asktell.parts import _fitness
from asktell.parts._errors import Unsupported, blame
from asktell.parts._gradients import gradients_of
from asktell.parts._host import Host
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Operator,
    Part,
    Variation,
    needs_members,
)
from asktell.parts._population import Population, assemble, check_positions, orphans
from asktell.parts._ranking import RunningBest, best_of
from asktell.parts._search import Origin, Request, Search, T, step
from asktell.parts._tasks import Task, together, wait


class Run:
    """A part's view of the search: minimize `f` with `g <= 0` and `h = 0`, within the bounds.

    Each call of a nested algorithm has a run of its own, with its own population, best member,
    generation and count of evaluations.

    Attributes:
        problem: The problem as the user stated it.
        space: Says which columns of `x` are integer or unordered.
        lower, upper: The bounds of `x`.
        population: The current population; empty until the start has made it.
        generation: The number of generations completed.
        restarts: The number of times that the population has been made anew.
    """

    def __init__(self, host: Host, rng: "np.random.Generator", outer: "Run | None" = None) -> None:
        self.problem = host.problem
        self.space = host.problem._space
        self.lower, self.upper = self.space.lower, self.space.upper
        self._views: tuple[Callable[[Population], Population], ...] = outer._views if outer else ()
        self.population: Population = (outer.population if outer else host.best())[:0]
        self.generation = 0
        self.restarts = 0
        self._host, self._outer = host, outer
        self._rng: np.random.Generator | None = rng
        self._handler: ConstraintHandler | None = None  # None is the fixed rule.
        self._handler_run = self  # A nested run may borrow the handler of an outer one.
        self._repairs: tuple[Variation, ...] = outer._repairs if outer else ()
        self._archives: dict[str, Archive] = outer._archives if outer else {}
        self._keeps_state = False
        self._limit: float = math.inf  # The count of evaluations at which this call stops.
        self._outer_progress = outer.own_progress if outer else 0.0  # When it began.
        self._radius: float | None = None
        self._restart_from: Population | None = None
        self._best = RunningBest(self.population)  # Only a nested run keeps its own.
        self._evaluations = 0
        self._origin: Origin = outer._origin if outer else (None, "")  # The part that runs.
        self._names: dict[int, str] = {}  # What its parts are called in a path, by their id().

    @property
    def rng(self) -> "np.random.Generator":
        """The only source of randomness that a part may use."""
        if self._rng is None:  # During `better`, which must not advance the real generator.
            self._rng = np.random.default_rng(0)
        return self._rng

    @property
    def best(self) -> Population:
        """The best member ever evaluated, by the fixed rule; empty before there is one."""
        best = self._best.get() if self._outer else self._host.best()
        return best if len(best) else best_of(self.population)

    @property
    def evaluations(self) -> int:
        """The number of simulations that this run has spent."""
        return self._evaluations if self._outer else self._host.evaluations

    @property
    def budget(self) -> int:
        """The budget of the whole optimization."""
        return self._host.budget

    @property
    def progress(self) -> float:
        """The share of the budget that is spent. It never falls, even if the budget is raised."""
        return self._host.progress()

    @property
    def allowance(self) -> int:
        """What `evaluations` can reach: the budget, or in a nested run the end of this call."""
        if not (outer := self._outer):
            return self.budget
        return int(
            min(self._limit, self._evaluations + max(outer.allowance - outer.evaluations, 0))
        )

    @property
    def own_progress(self) -> float:
        """How far this run is on its way, from 0 to 1: the clock for a schedule.

        A nested run ends at its allowance, or with the outer one if it keeps its state.
        """
        if not (outer := self._outer):
            return self.progress
        left = 1 - self._outer_progress
        shared = (outer.own_progress - self._outer_progress) / left if left else 1.0
        return min(max(shared, 0 if self._keeps_state else self._evaluations / self._limit), 1.0)

    @property
    def elapsed(self) -> float:
        """The age of the whole optimization in seconds, at the last ask or tell."""
        return self._host.elapsed

    @property
    def workers(self) -> int:
        """How many evaluations can run at once."""
        return self._host.workers

    @property
    def idle(self) -> int:
        """How many workers wait for a trial. It is always 0 unless the run is asynchronous."""
        return self._host.idle()

    @property
    def guesses(self) -> Array:
        """The positions of the user's `x0`, one row each."""
        return self._host.guesses

    @property
    def radius(self) -> float | None:
        """How far from `x0` to begin, as a share of each range. None if unsaid, or once restarted.

        A start draws its points within it, and a first step should be no longer.
        """
        return self._radius if len(self.guesses) and not self.restarts else None

    @property
    def pending(self) -> Array:
        """The positions that await their outcomes, one row each, whoever proposed them."""
        return self._host.pending()

    def evaluated(self, since: int = 0) -> Population:
        """Every evaluation so far, whoever proposed it, with added and failed points.

        Rows are only ever appended. With `since`, the number of rows read before, it gives the
        new ones, and costs only those. Unless the run is asynchronous, their order does not
        depend on the order of telling.
        """
        return self._seen(self._host.evaluated(since))

    def evaluate(self, members: ArrayLike | Population) -> Search[Population]:
        """Evaluates positions, or the members that have moved. Call it with `yield from`.

        Positions are clipped to the bounds, and projected onto the linear constraints. A point
        that was evaluated before costs nothing. On a noisy problem it gets one more replication,
        and its values are the means of all.
        """
        if not isinstance(members, Population):
            members = Population(members)
        if members._values is not None:
            if np.count_nonzero(moved := members._awaited()):
                members = members.replace(moved, (yield from self._evaluate_rows(members[moved])))
            return members
        for repair in self._repairs if len(members.x) else ():
            members = self._call(repair, self._repaired, repair, members)
        return (yield from self._request(members))

    def replicate(self, members: ArrayLike | Population, count: int) -> Search[Population]:
        """Has each design of a noisy problem simulated with the first `count` common seeds.

        Only the missing replications cost anything. It returns the designs, with their means.
        """
        designs = (
            members.with_x(members.x) if isinstance(members, Population) else Population(members)
        )
        return (yield from self._request(designs, count))

    def samples(self, members: Population) -> Population:
        """A member for each replication of these designs, with the trait `seed`."""
        return self._seen(
            self._host.samples([*dict.fromkeys(members.id[members.id >= 0].tolist())])
        )

    def recommend(self, x: Array) -> None:
        """Names the position to confirm on a noisy problem, in place of the best mean."""
        self._host.recommended = self._within_bounds(np.array(x, dtype=float, ndmin=2))[0]

    @property
    def recommended(self) -> Array | None:
        """The position that was recommended last."""
        return self._host.recommended

    def reserve(self, count: int) -> None:
        """For the confirmation: keeps so many evaluations of the budget from the search."""
        self._host.reserve = count

    def confirm(self, x: Array, count: int) -> Search[Population]:
        """For the confirmation: gives `count` samples of one design, on seeds never used before."""
        if count < 1:
            return self.population[:0]
        return self.samples((yield from self._request(Population(x), count, fresh=True)))[-count:]

    def together(self, searches: Iterable[Search[T]]) -> Search[list[T]]:
        """Runs searches in step, asking for their points as one batch, and lists their results."""
        return together(searches)

    def start(self, search: Search[T]) -> Task[T]:
        """Begins a search, such as `run.apply(operator, members)`, as a task beside others."""
        return Task(search)

    def wait(self, tasks: Iterable[Task[T]]) -> Search[list[Task[T]]]:
        """Evaluates what the tasks have submitted, and lists those that can be resumed.

        It returns when all those points are told. In an asynchronous run it also returns as soon
        as a worker is idle, so the list may be short or empty. Call it with `yield from`.
        """
        return wait(tasks)

    def apply(self, operator: Operator, members: Population) -> Search[Population]:
        """Passes members through an operator, as the loop does. Wrappers call this.

        It evaluates the members first unless the operator `takes_unevaluated`, as a `Variation`
        does, and names the operator in the history and in errors.
        """
        if not len(self.population.x) and needs_members(operator):  # Within a start.
            if not len(members):
                members = yield from self.evaluate(self.rng.uniform(self.lower, self.upper))
            if isinstance(operator, Variation) and (members.evaluated or len(self.best)):
                return (yield from self._vary_in_start(operator, members))
        if not operator.takes_unevaluated:
            members = yield from self.evaluate(members)
        try:
            origin = self._origin_of(operator)
            if type(operator).apply is Variation.apply:  # A fast path, as it evaluates nothing.
                result = cast(Variation, operator)._children(members, self, origin)
            else:
                result = yield from self._within(origin, operator.apply(members, self))
            if not isinstance(result, Population):
                raise TypeError(f"apply must return a Population, not {brief(result)}.")
            if result._values is None:
                check_positions(result.x, self.lower)
        except Exception as error:
            raise blame(self._host.label(operator), error)  # noqa: B904 - blame sets the cause
        unrelated = result.parent is not members.parent and len(result) == len(members) > 0
        if unrelated and result.parent.max() < 0 <= members.parent.max():
            # Bare positions were evaluated, one for each member.
            return members.replace(np.arange(len(members)), result)
        return result

    def known(self, x: Array) -> Array:
        """The values of the known constraints for each row, which must be `<= 0`. It is free."""
        check_positions(x := np.atleast_2d(x), self.lower)
        points = self.space._decode(self.space._in_box(x))
        return np.array([self.problem._known.reduced_values(point) for point in points], ndmin=2)

    def gradients(self, members: Population) -> Array:
        """The simulator's derivatives by `x`, with NaN where it gave none. They are free.

        Each member has a row for `f`, for each column of `g` and of `h`, and for each residual.
        """
        return gradients_of(members, self)

    def drop_gradients(self) -> None:
        """Warns that the simulator's gradients have proved wrong, and gives no part any more."""
        if self._host.takes_gradients:
            self._host.takes_gradients = False
            warnings.warn(
                "The simulator's gradients disagree with its values, so the run goes on without "
                "them. `asktell check` and at.check_gradients say which are wrong.",
                stacklevel=2,
            )

    def parents(self, members: Population) -> Population:
        """The member of the population that each came from; itself if it has no parent."""
        rows, population = members.parent, self.population
        if not len(rows) or rows[rows.argmin()] >= 0:
            return population[rows]
        born = rows >= 0
        return members.replace(born, population[rows[born]])

    def fitness(self, pool: Population) -> Array:
        """The handler's order within `pool`; lower is better. Failed members come last."""
        return _fitness.fitness(pool, self)

    def better(self, a: Population, b: Population) -> Mask:
        """Where a member of `a` beats its opposite in `b`. Either may be a single member.

        It draws no random numbers, so the same members always compare the same way. Of two that
        break as much, with several objectives, one must be as good in all and better in one.
        """
        return _fitness.better(a, b, self)

    def merge(self, members: Population, found: Population) -> Population:
        """`members`, in which the best of `found` have taken the rows of the worst."""
        return _fitness.merge(members, found, self)

    def archive(self, name: str) -> Population:
        """What the archive of this name has kept, in this algorithm or in one around it."""
        if name not in self._archives:
            raise Unsupported(f"It reads the archive {name!r}. Add one with .archive({name!r}).")
        return self._seen(self._host.archived(self._archives[name]))

    def restart(self, keep: Population | None = None) -> None:
        """Has the start make a new population after this generation, beginning with `keep`."""
        self._restart_from = self.population[:0] if keep is None else keep

    def record(self, **values: object) -> None:
        """Appends each value to the list of that name in `result.records`."""
        for name, value in values.items():
            self._host.records.setdefault(name, []).append(_snapshot(value))

    def warn(self, message: str) -> None:
        """Tells the user, once for each part, of what makes it useless. Name the cure too."""
        path = self._origin[1].removeprefix("/")
        self._host.warn(f"{path!r}: {message}" if path else message, key=path or message)

    def _vary_in_start(self, operator: Operator, members: Population) -> Search[Population]:
        """Applies a variation within a start, with the members in place of the population."""
        empty, self.population = self.population, members if members.evaluated else self.best
        try:
            return (yield from self.apply(operator, members))
        finally:
            self.population = empty

    def _allow(self, evaluations: int | None) -> None:
        self._limit = self._evaluations + (evaluations or math.inf)

    def _note_restart(self) -> None:
        path = self._origin[1].removeprefix("/")
        entry = {"path": path, "evaluations": self._host.evaluations}
        self._host.records.setdefault("restarts", []).append(entry)

    def _repaired(self, repair: Variation, members: Population) -> Population:
        origin, members = members._origin, members.with_x(self._within_bounds(members.x))
        moved = repair.vary(members, self)
        repaired = members.with_x(moved.x if isinstance(moved, Population) else moved)
        repaired._origin = origin
        return repaired

    def _call(self, part: Part, method: Callable[..., T], *arguments: object) -> T:
        try:
            return method(*arguments)
        except Exception as error:
            raise blame(self._host.label(part), error)  # noqa: B904 - blame sets the cause

    def _request(
        self, members: Population, count: int | None = None, fresh: bool = False
    ) -> Search[Population]:
        if not len(members):
            return self.population[:0]
        source, path = members._origin or self._origin
        request = Request(self._within_bounds(members.x), source, None, 0, (), path, count, fresh)
        yield [request]
        evaluated = assemble(
            request.x, request.values, self._host.columns, members.parent, members.traits.copy()
        )
        if self._views:
            evaluated = self._seen(evaluated)
        self._note(evaluated, request.cost)
        return evaluated

    def _origin_of(self, part: Part) -> Origin:
        label = self._host.label(part)
        return label, f"{self._origin[1]}/{self._names.get(id(part), label)}"

    def _within(self, origin: Origin, search: Search[T]) -> Search[T]:
        """`search`, with `origin` in force during each of its steps."""
        if not isinstance(search, Generator):
            return search  # A plain function that had nothing to evaluate.
        while True:
            outer, self._origin = self._origin, origin
            try:
                requests = step(search)
            except StopIteration as end:
                result: T = end.value
                return result
            finally:
                self._origin = outer
            yield requests

    def _evaluate_rows(self, members: Population) -> Search[Population]:
        """Evaluates members without values, of which some may be trials already, as `x0` is."""
        ids = members.id
        members._values = None
        if not np.count_nonzero(given := ids >= 0):
            return (yield from self.evaluate(members))
        request = Request(members.x[given], None, ids=ids[given].tolist())
        request._admitted = True

        def trials() -> Search[Population]:
            yield [request]
            columns, parent = self._host.columns, orphans(len(request.x))
            return self._seen(assemble(request.x, request.values, columns, parent, {}))

        told, new = yield from together([trials(), self.evaluate(members[~given])])
        return members.replace(given, told).replace(np.flatnonzero(~given), new)

    def _within_bounds(self, x: Array) -> Array:
        check_positions(x, self.lower)
        return self.space.project(x)

    def _note(self, evaluated: Population, cost: int) -> None:
        """Updates the count and the best of nested runs. The engine has the outermost's."""
        if self._outer:
            self._evaluations += cost
            self._best.add(evaluated)
            self._outer._note(self._for_outer(evaluated), cost)

    def _seen(self, members: Population) -> Population:
        """Members of the outermost run, through the views that this one lies within."""
        for show in self._views:
            members = show(members)
        return members

    def _for_outer(self, members: Population) -> Population:
        return members


def _snapshot(value: object) -> object:
    flat = type(value) is dict and {*map(type, value.values())} <= {int, float}
    return copy.copy(value) if flat else copy.deepcopy(value)
