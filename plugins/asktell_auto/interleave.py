"""Several searches at once, sharing the evaluations."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

import asktell as at
from asktell_auto._shared import as_operator

_MOST_FAVOUR = 5  # The factor by which progress can raise a share.
_LONGEST_WAIT = 0.3  # As a share of the budget.


def _as_operators(given: Sequence[str | at.Operator]) -> tuple[at.Operator, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise ValueError("operators must be a list of one or more operators or their names.")
    return tuple(map(as_operator, given))


def _as_numbers(given: Any) -> Any:
    return tuple(given) if isinstance(given, list) else given


def _one_for_each(number: Any) -> Any:
    def check(part: "Interleave", field: Any, values: Any) -> None:
        if not isinstance(values, tuple) or len(values) != len(part.operators):
            raise ValueError(f"{field.name} must be a list with one number for each search.")
        for value in values:
            number(part, field, value)

    return attrs.validators.optional(check)


@attrs.define(eq=False)
class _Strand:
    """A search, paused where it asks for points. The one with the least `debt` goes next."""

    operator: at.Operator
    share: float
    debt: float  # Its wait and its evaluations over its share, less what progress has forgiven.
    spent: int = 0
    search: at.Search[at.Population] | None = None
    requests: list[Any] = attrs.field(factory=list)

    @property
    def size(self) -> int:
        return sum(len(request.x) for request in self.requests)

    def resume(self, members: at.Population, run: at.Run) -> at.Population:
        """Runs up to its next requests, beginning again once if it ends."""
        for _ in range(2 if self.search else 1):
            if self.search is None:
                members = _joined(members, run.best, run)
                self.search = run.apply(self.operator, members)
            try:
                self.requests = next(self.search)
                break
            except StopIteration as end:
                self.search = None
                members = _joined(members, end.value, run)
        return members

    def settle(self, record: at.Array | None) -> None:
        """Pays for its answered requests; less if they hold the new best point, `record`."""
        cost = sum(request.cost for request in self.requests)
        self.spent += cost
        self.debt += max(cost, 1) / self.share
        if record is not None and any((r.x == record).all(axis=1).any() for r in self.requests):
            self.debt = max(self.debt / 2, self.spent / self.share / _MOST_FAVOUR)
        self.requests = []


@attrs.define
class Interleave(at.Operator):
    """Runs searches side by side, a batch at a time, and favours those that improve on the best.

    Unlike `portfolio`, it pauses a search in mid-course, so a long run of CMA-ES can go on beside
    short descents, and it fills idle workers with the points of other searches. A search that
    ends is begun again. Each call spends about a sixth of the evaluations made so far, and merges
    what was found among the members. It records each search's cost as `interleave_evaluations`.

    Args:
        operators: The searches: operators, their names, or algorithms that have a stop.
        shares: How they divide the evaluations while none makes progress. By default evenly.
        waits: The evaluations, for each variable, that each is taken to have had at the outset,
            so that it joins later. At most 30 % of the budget counts.
    """

    operators: tuple[at.Operator, ...] = attrs.field(converter=_as_operators)
    shares: tuple[float, ...] | None = attrs.field(
        default=None, converter=_as_numbers, validator=_one_for_each(at.validators.number(above=0))
    )
    waits: tuple[float, ...] | None = attrs.field(
        default=None,
        converter=_as_numbers,
        validator=_one_for_each(at.validators.number(at_least=0)),
    )
    _strands: list[_Strand] = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._strands = []
        for row, search in enumerate(self.operators):
            search.setup(run)
            share = self.shares[row] if self.shares else 1
            wait = self.waits[row] * run.space.dimension if self.waits else 0
            debt = min(wait, _LONGEST_WAIT * run.budget) / share
            self._strands.append(_Strand(search, share, debt))

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        for search in self.operators:
            search.learn(generation, run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        n = run.space.dimension
        left = max(min(run.evaluations // 6, 200 * n), 10 * n, 4 * run.workers)
        awake = list(self._strands)
        while left > 0 and awake:
            batch: list[_Strand] = []
            size = 0
            for strand in sorted(awake, key=lambda strand: strand.debt):
                if not strand.requests:
                    members = strand.resume(members, run)
                if not strand.requests:
                    awake.remove(strand)
                elif not batch or strand.size <= -size % run.workers:
                    batch.append(strand)
                    size += strand.size
                    if size % run.workers == 0:
                        break
            if batch:
                before = run.best
                yield [request for strand in batch for request in strand.requests]
                left -= size
                record = run.best.x if _gained(before, run.best) else None
                for strand in batch:
                    strand.settle(record)
        run.record(interleave_evaluations=[strand.spent for strand in self._strands])
        return _joined(members, run.best, run)


def _joined(members: at.Population, found: at.Population, run: at.Run) -> at.Population:
    """Most searches find nothing new, which is quicker to see than to merge."""
    known = (found.x[:, None] == members.x).all(axis=2).any(axis=1)
    return members if known.all() else run.merge(members, found)


def _gained(before: at.Population, after: at.Population) -> bool:
    """Whether the best has improved by more than its last digits."""
    if after is before:
        return False
    old, new = (before.violation, after.violation) if before.violation[0] else (before.f, after.f)
    return new[0] < old[0] and not math.isclose(new[0], old[0], rel_tol=1e-7)
