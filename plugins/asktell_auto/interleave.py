"""Several searches at once, sharing the evaluations."""

import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, ClassVar, NamedTuple

import attrs

import asktell as at
from asktell_auto._backups import Backups
from asktell_auto._lead import Lead
from asktell_auto._searcher import Searcher, joined

_LONGEST_WAIT = 0.3  # As a share of the budget.
_SHARE, _WAIT = at.validators.number(above=0), at.validators.number(at_least=0)


@attrs.frozen
class _Record:
    operator: at.Operator = attrs.field(converter=at.as_operator)
    share: float = attrs.field(default=1, validator=_SHARE)
    wait: float = attrs.field(default=0, validator=_WAIT)
    needs: float = attrs.field(default=0, validator=_WAIT)


class _Submission(NamedTuple):
    searcher: Searcher
    task: at.Task[Any]
    requests: list[at.Request]


def _as_records(given: Any) -> tuple[dict[str, Any], ...]:
    listed = given if isinstance(given, list | tuple) else []
    records = [each if isinstance(each, Mapping) else {"operator": each} for each in listed]
    keys = attrs.fields_dict(_Record).keys()
    if not records or not all({"operator"} <= each.keys() <= keys for each in records):
        raise ValueError(
            "searches must list one or more records such as "
            "{'operator': 'new-basins', 'share': 2, 'wait': 4, 'needs': 10}, with no other keys."
        )
    return tuple(attrs.asdict(_Record(**each), recurse=False) for each in records)


def _as_numbers(given: Any) -> Any:
    return tuple(given) if isinstance(given, list) else given


def _one_for_each(number: Any) -> Any:
    def check(part: "Interleave", field: Any, values: Any) -> None:
        if not isinstance(values, tuple) or len(values) != len(part.operators or ()):
            raise ValueError(f"{field.name} must be a list with one number for each search.")
        for value in values:
            number(part, field, value)

    return attrs.validators.optional(check)


@attrs.define
class Interleave(at.Wrapper):
    """Runs searches side by side, a batch at a time, and favours those that improve on the best.

    Unlike `portfolio`, it pauses a search in mid-course, so a long run of CMA-ES can go on beside
    short descents, and it fills idle workers with the points of other searches. A search that
    ends is begun again. Each call spends about a sixth of the evaluations made so far, and merges
    what was found among the members. It records each search's cost as `interleave_evaluations`.

    In an asynchronous run, a free worker gets a point of the next search that is not waiting for
    results. If all are waiting, one of them is begun a further time. So is one that
    `fills_workers`, whenever it is its turn.

    Args:
        searches: A record for each search, such as `{"operator": "new-basins", "share": 2}`. The
            `operator` may be a name, or an algorithm that has a stop. By their `share`, 1 by
            default, they divide the evaluations while none makes progress. `wait` is how many
            evaluations, for each variable, a search is taken to have had at the outset, so that it
            joins later; at most 30 % of the budget counts. A search sits out if the budget is less
            than the evaluations that it `needs` for each variable.
        operators: In place of `searches`, their operators as a list.
        shares: With `operators`, their shares.
        waits: With `operators`, their waits.
        lead: An operator that goes first in each call, while the searches get only the workers
            that it leaves idle. After 100 evaluations a variable, or sooner if it creeps on a small
            budget, it pauses now and then to leave them at least a third. It begins anew if they
            have overtaken it.
        backups: Whether, in an asynchronous run, idle workers first run the points that the lead
            waits for again, altered in their last bits. The first result counts, so a slow run
            holds no step up. It ends by itself if the first copy nearly always wins.
    """

    operators: tuple[at.Operator, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(at.as_operators)
    )
    shares: tuple[float, ...] | None = attrs.field(
        default=None, converter=_as_numbers, validator=_one_for_each(_SHARE)
    )
    waits: tuple[float, ...] | None = attrs.field(
        default=None, converter=_as_numbers, validator=_one_for_each(_WAIT)
    )
    lead: at.Operator | None = attrs.field(
        default=None, converter=attrs.converters.optional(at.as_operator)
    )
    searches: tuple[dict[str, Any], ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_as_records)
    )
    backups: bool = attrs.field(default=False, validator=at.validators.flag())
    aligned: ClassVar[tuple[str, ...]] = ("shares", "waits")
    suits_slots = ("vary", "improve")
    fills_workers: ClassVar[bool] = True
    _searchers: list[Searcher] = attrs.field(init=False, eq=False, repr=False)
    _lead: Lead | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _backups: Backups = attrs.field(factory=Backups, init=False, eq=False, repr=False)
    _marks: list[at.Population] = attrs.field(factory=list, init=False, eq=False, repr=False)
    _out: list[_Submission] = attrs.field(factory=list, init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if (self.searches is None) == (self.operators is None):
            raise ValueError("Give either searches, a list of records, or a list of operators.")

    def setup(self, run: at.Run) -> None:
        super().setup(run)
        self._lead = None if self.lead is None else Lead(self.lead, run)
        self._searchers = []
        n = run.space.dimension
        for operator, share, wait, needs in self._entries():
            head_start = min(wait * n, _LONGEST_WAIT * run.budget)
            self._searchers.append(Searcher(operator, share, head_start / share, needs * n))

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        awake = [searcher for searcher in self._searchers if searcher.needs <= run.budget]
        if lead := self._lead:
            members = lead.resume(members, run)
            while lead.is_due():
                members, _ = yield from self._round(lead.searcher, awake, members, run)
                members = lead.resume(members, run)
        self._marks = [*self._marks[-3:], run.best]
        n = run.space.dimension
        left = max(min(run.evaluations // 6, 200 * n), 10 * n, 4 * run.workers)
        if lead:
            lead.end_turn(left, run)
        while left > 0 and awake:
            members, size = yield from self._round(None, awake, members, run)
            left -= size
        run.record(interleave_evaluations=[searcher.spent for searcher in self._searchers])
        return joined(members, run.best, run)

    def _entries(self) -> list[tuple[at.Operator, float, float, float]]:
        if self.operators is None:
            return [*map(itemgetter(*attrs.fields_dict(_Record)), self.searches or ())]
        count = len(self.operators)
        shares, waits = self.shares or [1] * count, self.waits or [0] * count
        return list(zip(self.operators, shares, waits, [0] * count, strict=True))

    def _round(
        self, first: Searcher | None, awake: list[Searcher], members: at.Population, run: at.Run
    ) -> at.Search[tuple[at.Population, int]]:
        """Gives the workers points, from `first` and then from the searches in their turn.

        With idle workers, that is a point for each. Otherwise it is one search's batch, filled up
        to whole rounds.
        """
        new: list[_Submission] = []
        idle, size = run.idle, 0
        in_turn = sorted(awake, key=lambda searcher: searcher.virtual_time)
        if first and idle and self.backups and self._backups.worthwhile(run):
            size = self._back_up(first, new, run)
        for searcher in [] if size >= idle > 0 else [first, *in_turn] if first else in_turn:
            members = searcher.resume(members, run, again=True)
            if idle and searcher.operator.fills_workers and searcher.is_waiting():
                members = searcher.call(members, run)
            if not searcher.tasks:
                awake.remove(searcher)
            elif task := searcher.asking():
                room = idle - size if idle else -size % run.workers or None
                requests = task.submit(None if searcher is first else room)
                new.append(_Submission(searcher, task, requests))
                size += sum(len(request.x) for request in requests)
                if size >= idle if idle else size % run.workers == 0:
                    break
        for searcher in (each for each in in_turn if idle and not size and each.fruitful):
            members = searcher.call(members, run)
            if task := searcher.asking():
                new.append(_Submission(searcher, task, task.submit(idle)))
                size = sum(len(request.x) for request in new[0].requests)
        yield from self._wait(new, run)
        return members, size

    def _back_up(self, lead: Searcher, new: list[_Submission], run: at.Run) -> int:
        """Submits the lead's points and backups of them, and counts both. It pays for the first."""
        if task := lead.asking():
            copies = self._backups.split(task.submit(), run)
            new += [_Submission(lead, each, [request]) for each, request in copies]
        backups = self._backups.more(run.idle - len(new), run)
        self._out += [_Submission(lead, each, [request]) for each, request in backups]
        return len(new) + len(backups)

    def _wait(self, new: list[_Submission], run: at.Run) -> at.Search[None]:
        """Waits for results, and keeps the accounts."""
        out, before = [*self._out, *new], run.best
        yield from run.wait(each.task for each in out)
        self._backups.settle()
        for each in new:
            each.searcher.charge(each.requests)
        after = run.best
        best = int(after.id[0])
        gained = _gained(self._marks[0] if self._marks else before, before, after)
        for each in out:
            if any(best in request.ids for request in each.requests):
                each.searcher.credit(best, gained)
        self._out = [each for each in out if any(r.values is None for r in each.requests)]


def _gained(earlier: at.Population, before: at.Population, after: at.Population) -> bool:
    """Whether the best has taken a step that counts beside its progress over the last calls."""
    if after is before or not after.has_f:
        return False
    first, old, new = (
        float((best.violation if before.violation[0] else best.f)[0])
        for best in (earlier if earlier.violation[0] == 0 else before, before, after)
    )
    return old - new > 0.01 * (first - new) + 1e-7 * abs(new) or old == math.inf > new
