"""Races among candidates, in which most drop out after a few instances."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from asktell import Algorithm
from asktell.comparison._statistics import expected
from asktell.comparison.tuning._runs import Caps, Instance, Runs

ELITES = 4
_FIRST_INSTANCES, _NEW_INSTANCES = 8, 3
_ENOUGH_TO_TELL = 4  # Instances on which equal runs mean an equal search.
_CAP = 3  # A challenger is given up at this multiple of the leader's ERT.
_LEAST_CAP = 60
# Or at this multiple of the baseline's longest run, as one slow part could take hours.
_SLOWER, _LEAST_SECONDS = 2, 1.0
_MARGIN = 2.0  # Over the root of the instances so far: how far behind one may be, in log ERT.


class Races:
    """Successive halving, with the elites of the last race as the mark to beat.

    Attributes:
        elites: The best of the last race, in order. They are run on every instance.
        instances: All that have been used, the newest first.
        seconds: The CPU time after which a challenger's run is given up.
    """

    def __init__(self, runs: Runs, given: Algorithm, fresh: Iterator[Instance], limit: int) -> None:
        self._runs, self._fresh, self._limit = runs, fresh, limit
        self.seconds = _LEAST_SECONDS
        self.elites = [given]
        self.instances: list[Instance] = []

    @property
    def left(self) -> int:
        return self._limit - self._runs.spent

    def run(self, candidates: Sequence[Algorithm]) -> list[Algorithm]:
        """Those that took part, the best first."""
        runs, elites, first = self._runs, self.elites, not self.instances
        alive = [each for each in dict.fromkeys(candidates) if each not in elites]
        more = min(_FIRST_INSTANCES, max(self.left // 8, 1)) if first else _NEW_INSTANCES
        self._extend(more if alive else self.left)
        if first:
            longest = max(run.seconds for run in runs.of(elites[0], self.instances))
            self.seconds = max(_SLOWER * longest, _LEAST_SECONDS)
        caps, count = self._caps(), 1 if first else 2
        dropped: list[Algorithm] = []
        while alive:
            last = count >= len(self.instances) or count > _FIRST_INSTANCES
            instances, limits = (self.instances, {}) if last else (self.instances[:count], caps)
            while len(wanted := runs.lacking(alive, instances, limits)) > self.left:
                dropped.insert(0, alive.pop())
            runs.make(wanted, limits, self.seconds * (_SLOWER if last else 1))
            if last or not alive:
                break
            if count >= _ENOUGH_TO_TELL:
                twins = self._twins([*elites, *alive], instances)
                dropped[:0] = [each for each in alive if each in twins]
                alive = [each for each in alive if each not in twins]
            costs = runs.costs([*elites, *alive], instances)
            mark, costs = costs[: len(elites)].min(), costs[len(elites) :]
            hopeful = int(np.sum(costs <= mark + _MARGIN / math.sqrt(count)))
            kept = min(math.ceil(len(alive) / 2), max(hopeful, 2 * ELITES if first else 0))
            alive = [alive[row] for row in np.argsort(costs, kind="stable")]
            alive, dropped, count = alive[:kept], alive[kept:] + dropped, 2 * count
        finalists = [*elites, *alive]
        order = np.argsort(runs.costs(finalists, self.instances), kind="stable")
        self.elites = [finalists[row] for row in order[:ELITES]]
        return [*(finalists[row] for row in order), *dropped]

    def _twins(self, algorithms: list[Algorithm], instances: list[Instance]) -> set[Algorithm]:
        """Those whose runs went just as an earlier one's, as their difference has no effect."""
        firsts: dict[tuple[object, ...], Algorithm] = {}
        for each in algorithms:
            course = ((run.evaluations, run.objective) for run in self._runs.of(each, instances))
            firsts.setdefault(tuple(course), each)
        return {*algorithms} - {*firsts.values()}

    def _extend(self, count: int) -> None:
        new = [next(self._fresh) for _ in range(min(count, self.left // len(self.elites)))]
        self._runs.make(self._runs.lacking(self.elites, new, {}), {})
        self.instances[:0] = new

    def _caps(self) -> Caps:
        caps = {}
        for problem in dict.fromkeys(problem for problem, _ in self.instances):
            own = [each for each in self.instances if each[0] == problem]
            ert = expected(self._runs.of(self.elites[0], own))
            if ert is not None and math.isfinite(ert):
                caps[problem] = max(round(_CAP * ert), _LEAST_CAP)
        return caps
