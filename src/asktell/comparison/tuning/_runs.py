"""The solver runs of a tuning: made once, counted, kept, and turned into costs."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

import asktell
from asktell import Algorithm, Array
from asktell.comparison._entries import Maker
from asktell.comparison._job import Job, Rules
from asktell.comparison._pool import Pool
from asktell.comparison._record import Record
from asktell.comparison._statistics import merit
from asktell.comparison._store import Store
from asktell.system import fingerprint

Instance: TypeAlias = tuple[str, int]  # A problem's label and a seed.
Caps: TypeAlias = Mapping[str, int]  # After how many evaluations to give up, for each problem.

# An unsolved run counts as a part of a success, from the worst on its instance to the best.
_LEAST_CREDIT, _MOST_CREDIT = 0.02, 0.25


class Runs:
    """Makes each run once.

    Attributes:
        spent: How many there have been. Those from the store count, so a resume goes the same way.
    """

    def __init__(
        self,
        makers: dict[str, Maker],
        rules: Rules,
        pool: Pool,
        store: Store | None,
        on_run: Callable[[], object],
    ) -> None:
        self._makers, self._rules, self._pool, self._store = makers, rules, pool, store
        self._on_run, self.spent = on_run, 0
        self._prints = {p: fingerprint([asktell.__version__, m, rules]) for p, m in makers.items()}
        self._numbers: dict[Algorithm, int] = {}
        self._capped: set[tuple[int, Instance]] = set()
        self._digests: dict[int, str] = {}
        self._records: dict[tuple[int, Instance], Record] = {}

    def lacking(
        self, algorithms: Iterable[Algorithm], instances: Sequence[Instance], caps: Caps
    ) -> list[tuple[Algorithm, Instance]]:
        """The runs that are still to be made. Without caps, that includes those cut short."""
        return [
            (algorithm, instance)
            for algorithm in algorithms
            for instance, run in zip(instances, self._known(algorithm, instances), strict=True)
            if run is None or (not caps and (self._number(algorithm), instance) in self._capped)
        ]

    def make(
        self, wanted: list[tuple[Algorithm, Instance]], caps: Caps, seconds: float | None = None
    ) -> None:
        stored = {} if self._store is None else self._store.records
        jobs, slots = {}, {}
        for algorithm, (problem, seed) in wanted:
            number, cap = self._number(algorithm), caps.get(problem)
            if number not in self._digests:
                self._digests[number] = fingerprint(algorithm)
            settings = f"{self._digests[number]}-{self._prints[problem]}-{cap}"
            slots[key := (algorithm.name, problem, seed, settings)] = number, (problem, seed)
            jobs[key] = Job(
                *key, algorithm, self._makers[problem], self._rules, cap, seconds, quiet=True
            )
        for key in jobs.keys() & stored.keys():
            self._keep(slots[key], stored[key], jobs[key].cap)
        for key, record in self._pool.run({k: job for k, job in jobs.items() if k not in stored}):
            if self._store is not None:
                self._store.add(record, key[3])
            self._keep(slots[key], record, jobs[key].cap)

    def of(self, algorithm: Algorithm, instances: Sequence[Instance]) -> list[Record]:
        return [run for run in self._known(algorithm, instances) if run is not None]

    def costs(self, algorithms: Sequence[Algorithm], instances: Sequence[Instance]) -> Array:
        """The logarithm of each one's ERT, averaged over the problems."""
        spent, credit = tally([self.of(each, instances) for each in algorithms])
        return log_ert(spent, credit, np.array([problem for problem, _ in instances]))

    def _known(self, algorithm: Algorithm, instances: Sequence[Instance]) -> list[Record | None]:
        number = self._number(algorithm)
        return [self._records.get((number, instance)) for instance in instances]

    def _number(self, algorithm: Algorithm) -> int:
        return self._numbers.setdefault(algorithm, len(self._numbers))

    def _keep(self, slot: tuple[int, Instance], record: Record, cap: int | None) -> None:
        capped = not record.solved and record.spent == cap != record.budget
        (self._capped.add if capped else self._capped.discard)(slot)
        self._records[slot] = record
        self.spent += 1
        self._on_run()


def tally(runs: Sequence[Sequence[Record]]) -> tuple[Array, Array]:
    """What each run cost and its share of a success. Rows are algorithms, and columns instances.

    So runs that all miss their target, or have none, are still ordered by how near they came.
    """
    spent = np.array(
        [[r.evaluations if r.solved else r.budget for r in row] for row in runs], float
    )
    credit = np.ones(spent.shape)
    for column, rivals in enumerate(zip(*runs, strict=True)):
        merits = [(3, math.inf) if run.error else merit(run, "evaluations") for run in rivals]
        for row in (row for row, run in enumerate(rivals) if run.error or not run.solved):
            ahead = sum(each < merits[row] for each in merits) / max(len(merits) - 1, 1)
            credit[row, column] = _MOST_CREDIT * (_LEAST_CREDIT / _MOST_CREDIT) ** ahead
    return spent, credit


def log_ert(spent: Array, credit: Array, problems: Array) -> Array:
    groups = (problems == each for each in np.unique(problems))
    mean: Array = np.mean([np.log(spent[:, g].sum(1) / credit[:, g].sum(1)) for g in groups], 0)
    return mean
