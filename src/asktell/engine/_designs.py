"""Designs that take several trials: one for each scenario, and with noise for each seed."""

import contextlib
import itertools
import struct
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell._types import Array, Indices
from asktell.engine._combining import columns_of, combined, limiting
from asktell.engine._extras import grown
from asktell.engine._table import Table, mark_failed
from asktell.engine._trials import Trials
from asktell.parts._population import ID, VIOLATION, F, Population, assemble
from asktell.problem._cases import NONE, SEEDS


class Designs(Table):
    """A row for each design, made from its trials. It reads `Trials`, and proposes through them.

    A design has the id of its first trial. It is told, perhaps once more, whenever it has a trial
    in every scenario and none is out. Its value in a scenario is the mean of the successes there.

    Args:
        trials: The trials.
        seed: Gives the seed of each replication.
        only: The trials to make a fixed table of. Without it the table follows the run.
    """

    def __init__(self, trials: Trials, seed: int = 0, only: Sequence[int] | None = None) -> None:
        super().__init__(trials.problem)
        self.keys, self.columns = trials.keys, columns_of(self.problem)
        self.columns.output = self.output
        self.chosen: int | None = None  # A design that ranks first, whatever its values.
        self._trials, self._cases = trials, self.problem._layout.cases
        self._size = 8 * len(self.problem._layout.lower)  # Of a point, in a key.
        self._stride, self._offset = np.random.default_rng(seed).integers(SEEDS, size=2).tolist()
        self._ids: dict[bytes, int] = {}
        self._rows: dict[int, list[int]] = {}  # The trials that are told.
        self._out: dict[int, set[int]] = {}
        self._next: dict[int, int] = {}  # No earlier replication is lacking.
        self._values: dict[int, Array] = {}
        self._blank = np.full(self._judged(self._means([])[0], [])[0].shape[1], np.nan)
        self._seen = len(trials.told)
        out = [] if only is not None else sorted(trials.out())
        told = [i for i in (trials.told if only is None else only) if i not in trials.superseded]
        self.of(sorted([*told, *out]))
        self._expect(out)
        self._take(told)

    def of(self, trials: Iterable[int]) -> list[int]:
        """The design of each trial."""
        return [self._ids.setdefault(self.keys[each][: self._size], each) for each in trials]

    def out(self) -> list[int]:
        return list(self._out)

    def trials_out(self, ids: Iterable[int]) -> set[int]:
        return {trial for each in ids for trial in self._out.get(each, ())}

    def distinct(self) -> int:
        return len(self._rows.keys() | self._out.keys()) - len(self.ruled_out)

    def twin_of(self, key: bytes) -> int | None:
        return self._ids.get(key)

    def alias(self, keys: list[bytes], ids: list[int]) -> None:
        for key, design in zip(keys, ids, strict=True):
            self._ids.setdefault(key, design)

    def propose(
        self,
        keys: list[bytes],
        origin: tuple[str, str],
        count: int | None = None,
        fresh: bool = False,
    ) -> Sequence[int]:
        """The id of each design, whose missing trials are made ready.

        With noise those are of its next replication, or of its first `count`, or of `count` whose
        seeds are `fresh`.
        """
        ids, trials = [], self._trials
        for key in keys:
            design = self._ids.setdefault(key, len(self.keys))
            point = self.keys[design][: self._size] if design < len(self.keys) else key
            # No search gets to the upper half of the replications, and no id is used twice.
            first = SEEDS // 2 + len(self.keys) if fresh else self._first_lacking(design, point)
            end = first + (count or 1) if fresh or count is None else count
            wanted = [key for number in range(first, end) for key in self._keys(point, number)]
            before = len(self.keys)
            trials.propose(wanted, origin)
            self._expect(range(before, len(self.keys)))
            ids.append(design)
        return ids

    def unfinished(self, most: int) -> list[bytes]:
        """The designs that have trials out, and the most promising that lack a scenario."""
        lacking = [
            each for each in self._rows if each not in self._values and each not in self._out
        ]
        rows = np.array([row for each in lacking for row in self._rows[each]], dtype=np.intp)
        worst_first = self.of(rows[self._trials.order(rows, unit_free=True)[::-1]].tolist())
        best = [each for each in dict.fromkeys(worst_first) if each not in self.ruled_out][-most:]
        return [self.keys[each][: self._size] for each in [*self._out, *best[::-1]]]

    def update(self) -> None:
        if self._seen < len(told := self._trials.told):
            new, self._seen = told[self._seen :], len(told)
            self._take([each for each in new if each not in self._trials.superseded])

    def tell_all(self) -> None:
        """Counts the designs that have a value as told, though more replications are wanted."""
        self.told.fromlist([each for each in self._out if each in self._values])

    def values(self, given: Sequence[int] | Indices) -> Array:
        blank = self._blank
        rows = [self._values.get(each, blank) for each in np.asarray(given, dtype=int).tolist()]
        values = np.reshape(rows, (len(rows), len(blank)))
        values[:, ID] = given
        return values

    def samples(self, ids: list[int]) -> Population:
        """A member for each whole replication of these designs, with its seed as a trait."""
        owners, seeds, groups = [], [], []
        for row, design in enumerate(ids):
            by_seed: dict[tuple[float, int], list[int]] = {}
            repeats: Counter[tuple[float, float]] = Counter()  # Added ones may have no seed.
            told = sorted(self._rows.get(design, ()))
            for trial, (scenario, seed) in zip(
                told, self._trials.cases(told).tolist(), strict=True
            ):
                by_seed.setdefault((seed, repeats[scenario, seed]), []).append(trial)
                repeats[scenario, seed] += 1
            for (seed, _), group in by_seed.items():
                if len(group) == self._cases.count:
                    owners.append(row)
                    seeds.append(seed)
                    groups.append(group)
        designs = [ids[row] for row in owners]
        values = self._judged(self._means(groups)[0], designs)[0]
        x, parents = self.problem._space.encode(self.points(designs)), np.array(owners, np.intp)
        return assemble(x, values, self.columns, parents, {"seed": np.array(seeds, dtype=float)})

    def successes(self, design: int) -> list[Indices]:
        """The trials behind a design's value, for each scenario."""
        rows = np.array(self._rows[design], dtype=np.intp)
        rows = rows[~self._trials.failed(rows)]
        scenarios = np.maximum(self._trials.cases(rows)[:, 0], 0)
        return [rows[scenarios == index] for index in range(self._cases.count)]

    def limiting(self, design: int) -> Indices:
        """The scenario that decides each column of the outputs."""
        means = self._means([self._rows[design]])[0]
        worst: Indices = limiting(self.problem, means, self.points([design]))[0]
        return worst

    def origins(self, ids: Indices) -> NDArray[Any]:
        return self._trials.origins(ids)

    def cases(self, ids: Sequence[int] | Indices) -> Array:
        return np.full((len(ids), 2), float(NONE))

    def extra_names(self) -> list[str]:
        return self._trials.extra_names()

    def extras_of(self, trial_id: int) -> dict[str, Any]:
        """Those of the scenario with the worst objective; with noise, the means of numbers."""
        if trial_id in self.causes:
            return {}
        return mean_extras(self._trials, self.successes(trial_id)[self.limiting(trial_id)[0]])

    def extra_column(self, name: str, ids: Indices) -> NDArray[Any]:
        told = [self.extras_of(each).get(name) for each in ids.tolist()]
        if all(isinstance(each, float | None) for each in told):
            return np.array(told, dtype=float)
        return np.fromiter(told, dtype=object)

    def order(self, ids: Indices, unit_free: bool) -> Indices:
        order = super().order(ids, unit_free)
        return order[np.argsort(ids[order] != self.chosen, kind="stable")]

    def relative_violation(self, values: Array) -> Array:
        outputs, count = self.problem._outputs, self._cases.count
        violation, judged = values[:, VIOLATION].copy(), values[:, F] < np.inf
        rows = count * np.count_nonzero(judged)
        g = values[judged, self.columns.g].reshape(rows, outputs.n_ineq)
        h = values[judged, self.columns.h].reshape(rows, outputs.n_eq)
        violation[judged] = outputs.relative(np.hstack([g, h])).reshape(-1, count).sum(axis=1)
        return violation

    def _keys(self, point: bytes, replication: int) -> list[bytes]:
        # An odd stride makes the seeds of all replications differ.
        seed = ((self._stride | 1) * replication + self._offset) % SEEDS
        scenarios = range(len(self._cases.names)) or [NONE]
        case = struct.Struct("dd")
        return [point + case.pack(s, seed if self._cases.noisy else NONE) for s in scenarios]

    def _first_lacking(self, design: int, point: bytes) -> int:
        number, known = self._next.get(design, 0), self._trials.twin_of
        while self._cases.noisy and None not in map(known, self._keys(point, number)):
            number += 1
        self._next[design] = number
        return number

    def _expect(self, trials: Sequence[int]) -> None:
        for trial, design in zip(trials, self.of(trials), strict=True):
            self._out.setdefault(design, set()).add(trial)

    def _take(self, told: list[int]) -> None:
        if len(self.keys) > len(self.y):
            self.y = grown(self.y, len(self.keys), np.nan)
            self._failed = grown(self._failed, len(self.keys), False)
        designs = self.of(told)
        for trial, design in zip(told, designs, strict=True):
            self._rows.setdefault(design, []).append(trial)
            self._out.get(design, set()).discard(trial)
            if trial in self._trials.ruled_out:
                self.ruled_out[design] = self._trials.ruled_out[trial]
        changed = list(dict.fromkeys(designs))
        for design in (each for each in changed if not self._out.get(each, True)):
            del self._out[design]
        means, whole = self._means([self._rows[each] for each in changed])
        changed = list(itertools.compress(changed, whole))
        values, self.y[changed] = self._judged(means[whole], changed)
        self._values.update(zip(changed, values, strict=True))
        self._failed[changed] = np.isnan(means[whole, :, 0]).any(axis=1)
        for design in changed:
            self.causes.pop(design, None)
            if self._failed[design]:
                self.causes[design] = self._cause(design)
        if not {*self._best}.isdisjoint(changed):
            self._best, self._ranked = [], 0
        self.told.fromlist([each for each in changed if each not in self._out])

    def _means(self, groups: list[list[int]]) -> tuple[Array, NDArray[np.bool_]]:
        """The outputs of each group in each scenario, and which groups have a trial in all."""
        trials, shape = self._trials, (len(groups), self._cases.count)
        # In the order of the ids, so that the order of telling cannot change the last bit.
        rows = np.array([row for group in groups for row in sorted(group)], dtype=np.intp)
        owners = np.arange(len(groups)).repeat([len(group) for group in groups])
        scenarios = np.maximum(trials.cases(rows)[:, 0], 0).astype(np.intp)
        tried, counts, good = np.zeros(shape, dtype=bool), np.zeros(shape), ~trials.failed(rows)
        sums = np.zeros((*shape, trials.y.shape[1]))
        tried[owners, scenarios] = True
        np.add.at(counts, (owners[good], scenarios[good]), 1)
        with np.errstate(all="ignore"):
            np.add.at(sums, (owners[good], scenarios[good]), trials.y[rows[good]])
            return sums / counts[:, :, None], np.asarray(tried.all(axis=1))

    def _judged(self, means: Array, designs: list[int]) -> tuple[Array, Array]:
        with np.errstate(invalid="ignore"):
            values, y = combined(self.problem, self.columns, means, self.points(designs))
        values[:, ID] = designs
        excess = np.array([self.ruled_out.get(each, 0.0) for each in designs])
        mark_failed(values, excess > 0, excess[excess > 0])
        mark_failed(values, np.isnan(means[:, :, 0].min(axis=1)), np.inf)
        return values, y

    def _cause(self, design: int) -> str:
        trial = min(each for each in self._rows[design] if each in self._trials.causes)
        scenario = self._cases.name(self._trials.cases([trial])[0, 0])
        return f"in {scenario}: " * (scenario is not None) + self._trials.causes[trial]


def mean_extras(trials: Trials, rows: Indices) -> dict[str, Any]:
    """The undeclared outputs of replications: the mean of a number, and else the first value."""
    extras = trials.extras_of(int(rows[0]))
    for name, first in extras.items():
        if len(rows) > 1 and isinstance(first, float | int | np.number):
            with contextlib.suppress(ValueError):
                extras[name] = float(np.nanmean(trials.output(name, rows)))
    return extras
