"""Several searches at once, sharing the evaluations."""

import math
from typing import Any

import attrs

import asktell as at
from asktell_auto._lead import Lead
from asktell_auto._strand import Strand, joined

_LONGEST_WAIT = 0.3  # As a share of the budget.


def _as_numbers(given: Any) -> Any:
    return tuple(given) if isinstance(given, list) else given


def _one_for_each(number: Any) -> Any:
    def check(part: "Interleave", field: Any, values: Any) -> None:
        if not isinstance(values, tuple) or len(values) != len(part.operators):
            raise ValueError(f"{field.name} must be a list with one number for each search.")
        for value in values:
            number(part, field, value)

    return attrs.validators.optional(check)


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
        lead: An operator that goes first in each call, while the searches get only the workers
            that it leaves idle. After 100 evaluations a variable, or sooner if it creeps on a small
            budget, it pauses now and then to leave them at least a third. It begins anew if they
            have overtaken it.
    """

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)
    shares: tuple[float, ...] | None = attrs.field(
        default=None, converter=_as_numbers, validator=_one_for_each(at.validators.number(above=0))
    )
    waits: tuple[float, ...] | None = attrs.field(
        default=None,
        converter=_as_numbers,
        validator=_one_for_each(at.validators.number(at_least=0)),
    )
    lead: at.Operator | None = attrs.field(
        default=None, converter=attrs.converters.optional(at.as_operator)
    )
    _strands: list[Strand] = attrs.field(init=False, eq=False, repr=False)
    _lead: Lead | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _marks: list[at.Population] = attrs.field(factory=list, init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        if self.lead is not None:
            self.lead.setup(run)
            self._lead = Lead(self.lead, run)
        self._strands = []
        for row, search in enumerate(self.operators):
            search.setup(run)
            share = self.shares[row] if self.shares else 1
            wait = self.waits[row] * run.space.dimension if self.waits else 0
            debt = min(wait, _LONGEST_WAIT * run.budget) / share
            self._strands.append(Strand(search, share, debt))

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        for strand in self._strands:
            strand.operator.learn(generation, run)
        if self.lead is not None:
            self.lead.learn(generation, run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        awake = list(self._strands)
        if lead := self._lead:
            members = lead.resume(members, run)
            while lead.is_due():
                members, _ = yield from self._round([lead.strand], awake, members, run)
                members = lead.resume(members, run)
        self._marks = [*self._marks[-3:], run.best]
        n = run.space.dimension
        left = max(min(run.evaluations // 6, 200 * n), 10 * n, 4 * run.workers)
        if lead:
            lead.end_turn(left, run)
        while left > 0 and awake:
            members, size = yield from self._round([], awake, members, run)
            left -= size
        run.record(interleave_evaluations=[strand.spent for strand in self._strands])
        return joined(members, run.best, run)

    def _round(
        self, first: list[Strand], awake: list[Strand], members: at.Population, run: at.Run
    ) -> at.Search[tuple[at.Population, int]]:
        """Asks for one strand's batch, filled up to whole rounds by those next in turn."""
        taken: dict[Strand, list[at.Request]] = {}
        size = 0
        for strand in first + sorted(awake, key=lambda strand: strand.debt):
            members = strand.resume(members, run, again=True)
            if not strand.requests:
                awake.remove(strand)
                continue
            taken[strand] = strand.take(-size % run.workers or None)
            size += sum(len(request.x) for request in taken[strand])
            if size % run.workers == 0:
                break
        if taken:
            before = run.best
            yield [request for requests in taken.values() for request in requests]
            gained = _gained(self._marks[0] if self._marks else before, before, run.best)
            for strand, requests in taken.items():
                strand.settle(requests, int(run.best.id[0]), gained)
        return members, size


def _gained(earlier: at.Population, before: at.Population, after: at.Population) -> bool:
    """Whether the best has taken a step that counts beside its progress over the last calls."""
    if after is before:
        return False
    first, old, new = (
        float((best.violation if before.violation[0] else best.f)[0])
        for best in (earlier if earlier.violation[0] == 0 else before, before, after)
    )
    return old - new > 0.01 * (first - new) + 1e-7 * abs(new) or old == math.inf > new
