"""The trials of a run and its budget. No other code writes to them."""

import copy
import sys
from array import array
from collections import Counter, deque
from collections.abc import Sequence

import numpy as np

from asktell._text import listing
from asktell._types import Array
from asktell.engine._batch import Batch
from asktell.engine._extras import grown
from asktell.engine._table import Table
from asktell.problem._cases import FORMER
from asktell.problem._outcomes import Readings
from asktell.problem._problem import Problem
from asktell.problem.measurements._data import UNMEASURED

ADDED, GUESS, RECHECK = ("added", ""), ("x0", ""), ("recheck", "")
COMPLETION = ("new scenario", "")
FRESH = ("confirmation", "confirmation/fresh-seeds")


class Trials(Table):
    """A trial is first ready, then pending, and then told.

    Where a design is one trial, this is also the table of designs that the scheduler works with.
    Otherwise `Designs` is, with the same methods. A recheck is a trial that parts never see.

    Attributes:
        abandoned: Trials that are out but no longer wanted. They can be told, but nothing waits.
        rechecks: The design that each recheck repeats, while the recheck is out.
        evaluations, failures: How many trials were told and how many failed. Added points are in
            neither count.
        model, models: The number of the simulator's present version, and the number that each
            known version has. Versions that proved alike share one.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        super().__init__(problem)
        self.budget = budget
        self.ready: list[int] = []
        self.pending: set[int] = set()
        self.abandoned: set[int] = set()
        self.rechecks: dict[int, int] = {}
        self.evaluations = self.failures = self.model = 0
        self.models: dict[str, int] = {}
        self._ids: dict[bytes, int] = {}  # The trial that answers for each design.
        self._retried: set[int] = set()  # These stay ready when a new search begins.

    @property
    def handed_out(self) -> int:
        return self.evaluations + len(self.pending)

    def of(self, trials: Sequence[int]) -> Sequence[int]:
        """The design of each trial."""
        return trials

    def out(self) -> list[int]:
        """The designs whose outcomes are to come."""
        return [*sorted(self.pending.difference(self.rechecks)), *self.ready]

    def update(self) -> None:
        """Takes in the trials that were told."""

    def distinct(self) -> int:
        """How many distinct points of the search space have a trial."""
        return len(self._ids) - len(self.ruled_out)

    def batch(self, ids: list[int], token: bytes) -> Batch:
        return Batch(ids, [self.keys[each] for each in ids], self.problem._layout, token)

    def twin_of(self, key: bytes) -> int | None:
        """The trial that answers for this point."""
        return self._ids.get(key)

    def check_pending(self, ids: list[int], distinct: bool = False) -> None:
        """Refuses ids that cannot be told now. `distinct` skips the check for repeats."""
        if self.pending.issuperset(ids) and (distinct or len(set(ids)) == len(ids)):
            return
        for trial_id, times in Counter(ids).items():
            if times == 1 and (trial_id in self.pending or trial_id in self.abandoned):
                continue
            if times > 1 or trial_id in self.told:
                raise ValueError(
                    f"Trial {trial_id} is told twice: it already has an outcome, which stands. "
                    "Tell each trial once, and use add() for a further measurement."
                )
            raise ValueError(
                f"Expected a pending trial, but trial {trial_id} is not handed out. "
                "Tell one that ask() gave, or use add() for a point from elsewhere."
            )

    def failed_trials(self, ids: list[int] | None, cause: str | None) -> list[int]:
        """The failures among `ids`, or among all, whose cause has this text. Others are refused."""
        failed = np.array(sorted(self.causes), dtype=np.intp)
        ours = failed[self.origins(failed)[:, 0] != ADDED[0]].tolist()
        if others := sorted(set(ids or ()).difference(ours)):
            raise ValueError(
                f"Only a trial that failed can be retried, and not {listing(others)}. "
                f"These failed: {listing(ours)}."
            )
        chosen = ours if ids is None else sorted(set(ids))
        return [each for each in chosen if (cause or "") in self.causes[each]]

    def ids_for(self, keys: list[bytes]) -> list[int]:
        """The ids that added points are to get. One takes the place of a twin that is ready."""
        ready, ids, new = set(self.ready), [], len(self.keys)
        for key in keys:
            if (twin := self._ids.get(key, -1)) in ready:
                ready.remove(twin)
                ids.append(twin)
            else:
                ids.append(new)
                new += 1
        return ids

    def propose(self, keys: list[bytes], origin: tuple[str, str]) -> Sequence[int]:
        """The id of each design. One that is new gets the next id, and is ready."""
        first, known, table = len(self.keys), self.keys, self._ids
        ids: Sequence[int] = range(first, first + len(keys))
        expected = len(table) + len(keys)
        deque(map(table.setdefault, keys, ids), maxlen=0)  # A loop in C.
        if len(table) < expected:  # Some are repeats, so the new ones move up.
            for key, offered in zip(keys, ids, strict=True):
                if table[key] == offered:
                    table[key] = len(known)
                    known.append(key)
            ids = [table[key] for key in keys]
        else:
            known += keys
        if len(known) > len(self.y):
            self._grow()
        self._origin[first : len(known)] = self._code(origin)
        self.ready += range(first, len(known))
        return ids

    def alias(self, keys: list[bytes], ids: list[int]) -> None:
        """Lets these trials answer for these points too."""
        deque(map(self._ids.setdefault, keys, ids), maxlen=0)

    def prefer(self, ids: set[int]) -> None:
        """Puts these first among the ready."""
        self.ready.sort(key=lambda each: each not in ids)

    def hand_out(self, count: int) -> list[int]:
        ids = self.ready[:count]
        del self.ready[:count]
        self.pending.update(ids)
        return ids

    def withdraw(self, ids: list[int]) -> None:
        self.ready[:0] = [i for i in ids if i in self.pending and i not in self.rechecks]
        self._settle(ids)

    def record(self, ids: list[int], readings: Readings) -> None:
        """Takes the outcomes of trials, each of which costs an evaluation, and of added points."""
        if readings.failures:
            failed = (ids[row] for row in readings.failures)
            self.failures += sum(i in self.pending or i in self.abandoned for i in failed)
        rechecks, self.evaluations = self.rechecks, self.evaluations + self._settle(ids)
        if rechecks:  # The history keeps a design that was rechecked once.
            rows = [row for row, each in enumerate(ids) if each not in rechecks]
            ids, readings = [ids[row] for row in rows], readings.take(rows)
        if not ids:
            return
        self.y[_index(ids) if len(ids) > 1 else ids[0]] = readings.y
        for row, extras in readings.extras.items():
            for name, value in extras.items():
                self.extras.write(ids[row], name, value)
        for row, failure in readings.failures.items():
            self._failed[ids[row]] = True
            self.causes[ids[row]] = sys.intern(failure.cause)
        self.told.fromlist(ids)
        if len(self.told) - len(ids) < self._tolerance_check_at <= len(self.told):
            self.warn_of_tolerances()

    def add(self, ids: list[int], keys: list[bytes], readings: Readings, excess: Array) -> None:
        """`excess` says by how much each point breaks the bounds or the known constraints."""
        if twins := {each for each in ids if each < len(self.keys)}:
            self.ready = [each for each in self.ready if each not in twins]
        self.place(ids, keys, [ADDED] * len(ids))
        self.record(ids, readings)
        for trial_id, key, violation in zip(ids, keys, excess.tolist(), strict=True):
            if self._ids.setdefault(key, trial_id) in self.causes and trial_id not in self.causes:
                self._ids[key] = trial_id
            if violation:
                self.ruled_out[trial_id] = violation

    def place(self, ids: list[int], keys: list[bytes], origins: list[tuple[str, str]]) -> None:
        """Puts points in their rows. Stored ids that were never handed out are left blank."""
        self.keys += [b""] * (max(ids, default=-1) + 1 - len(self.keys))
        for trial_id, key in zip(ids, keys, strict=True):
            self.keys[trial_id] = key
        if len(self.keys) > len(self.y):
            self._grow()
        self._origin[ids] = [self._code(origin) for origin in origins]

    def mark_pending(self, ids: list[int]) -> None:
        self.pending.update(ids)

    def recheck(self, trial_id: int, design: int) -> None:
        self.place([trial_id], [self.keys[design]], [RECHECK])
        self.pending.add(trial_id)
        self.rechecks[trial_id] = design

    def retried(self, ids: list[int]) -> "Trials":
        """A copy in which these outcomes are taken back and refunded."""
        twin, gone = self._copy(ids), set(ids).intersection(self.told)
        twin.told = array("I", [each for each in self.told if each not in gone])
        twin.evaluations -= len(gone)
        twin.failures -= sum(twin.causes.pop(each, None) is not None for each in gone)
        twin.superseded = {i: model for i, model in self.superseded.items() if i not in gone}
        twin._failed[ids] = False
        twin._retried |= gone
        return twin

    def adopting(self, version: str, model: int) -> "Trials":
        """These trials under a version of the simulator; a copy if other results now count."""
        self.models[version] = model
        return self if model == self.model else self.viewed_as(model)

    def viewed_as(self, model: int) -> "Trials":
        """A copy in which only the results of this model count."""
        twin = self._copy([])
        made_by = dict.fromkeys(self.told, self.model) | self.superseded
        twin.model, twin.superseded = model, {i: m for i, m in made_by.items() if m != model}
        # To another model, the design of a recheck is new.
        twin.rechecks = {i: of for i, of in self.rechecks.items() if of not in twin.superseded}
        return twin

    def reopen(self) -> None:
        """Gets ready for a new search, which wants none of the old one's proposals."""
        out = sorted(self.pending | self.abandoned)
        again = sorted(self._retried.difference(self.told, out))
        for trial in [each for each, cause in self.causes.items() if cause == UNMEASURED]:
            del self.causes[trial]
            self.superseded[trial], self._failed[trial] = FORMER, False
            self.failures -= self.origins(np.array([trial]))[0, 0] != ADDED[0]
        if self.problem.scenarios:  # One that has since been changed was another model.
            every = np.array([*self.told, *out, *again], dtype=np.intp)
            self.superseded |= dict.fromkeys(every[self.cases(every)[:, 0] < 0].tolist(), FORMER)
        told = [each for each in self.told if each not in self.superseded]
        # A repeat is answered by a success, if the point has had one.
        ids = [*sorted(told, key=self.causes.__contains__), *out, *again]
        self._ids = {self.keys[each]: each for each in reversed(ids) if each not in self.rechecks}
        excess = self.problem._excess(self.points(ids))
        self.ruled_out = {ids[row]: float(excess[row]) for row in np.flatnonzero(excess)}
        unwanted = {*self.ruled_out, *self.rechecks, *self.superseded}
        self.abandoned = unwanted.intersection(out)
        self.pending = set(out) - self.abandoned
        self.ready = [each for each in again if each not in unwanted]

    def _settle(self, ids: list[int]) -> int:
        """Notes that these are no longer out, and counts those that were."""
        before = len(self.pending) + len(self.abandoned)
        self.pending.difference_update(ids)
        if self.abandoned or self.rechecks:
            self.abandoned.difference_update(ids)
            self.rechecks = {i: self.rechecks[i] for i in self.rechecks.keys() - ids}
        return before - len(self.pending) - len(self.abandoned)

    def _copy(self, forgotten: list[int]) -> "Trials":
        """Rows that are told must not change under the histories that read them."""
        twin = copy.copy(self)
        vars(twin).update({k: copy.copy(v) for k, v in vars(self).items() if k != "problem"})
        twin.columns.output = twin.output
        twin.extras, twin._best, twin._ranked = self.extras.without(forgotten), [], 0
        return twin

    def _code(self, origin: tuple[str, str]) -> int:
        return self._origin_codes.setdefault(origin, len(self._origin_codes))

    def _grow(self) -> None:
        rows = len(self.keys)
        self.y = grown(self.y, rows, np.nan)
        self._failed = grown(self._failed, rows, False)
        self._origin = grown(self._origin, rows, 0)


def _index(ids: list[int]) -> slice | list[int]:
    """A slice if the ids are consecutive, as they mostly are, since that is far quicker."""
    span = range(ids[0], ids[-1] + 1)
    return slice(span.start, span.stop) if len(span) == len(ids) and list(span) == ids else ids
