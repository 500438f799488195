"""Steps the loop, and turns its requests into ids that await an outcome."""

from typing import Any

import numpy as np

from asktell.assembly._algorithm import Algorithm
from asktell.assembly._loop import Loop
from asktell.assembly._naming import label
from asktell.driver._archives import Archives
from asktell.driver._ledger import Ledger, keys_of, mark_failed
from asktell.parts._interfaces import Archive, Generation, Part
from asktell.parts._population import ID, Population
from asktell.parts._run import Run
from asktell.parts._search import Request, Search

# The loop sees to barren generations. This catches a part that never hands back.
_BARREN_REQUESTS = 50_000


class _OutermostLoop(Loop):
    def __init__(self, algorithm: Algorithm, run: Run, solver: "Solver") -> None:
        self._solver = solver
        super().__init__(algorithm._slots, run)

    def _welcome(self) -> None:
        if self._solver.arrivals:
            run = self._run
            run.population = run.merge(run.population, self._solver.take_arrivals())

    def _publish(self, generation: Generation) -> None:
        self._solver.archives.end_generation(generation)


class Solver:
    """Hosts the run. It moves only when it is called, so the order of calls decides its path."""

    def __init__(
        self, ledger: Ledger, algorithm: Algorithm, budget: int, seed: int, workers: int
    ) -> None:
        self.problem, self.columns = ledger.problem, ledger.columns
        self.budget, self.workers = budget, workers
        self.evaluations = 0
        self.spared = 0  # Points that were proposed and cost nothing.
        self.elapsed = 0.0
        self.records: dict[str, list[Any]] = {}
        self.arrivals: list[int] = []  # Guesses and added points that have yet to join.
        self.reason: str | None = None
        self._ledger = ledger
        self._least_progress = 0.0
        self._best_ids: list[int] = []
        self._best = ledger.members([])
        self._designs = self.problem._space._count() if not self.problem.noisy else np.inf
        self._search: Search[str] | None = None
        self._open: list[Request] = []
        rng, self.aside = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(2))
        self.run = Run(self, rng)
        self.archives = Archives(ledger, self.run)
        self._loop = _OutermostLoop(algorithm, self.run, self)

    def progress(self) -> float:
        return max(self._least_progress, self.evaluations / self.budget)

    def best(self) -> Population:
        if (ids := self._ledger.best()) != self._best_ids:
            self._best_ids, self._best = ids, self._ledger.members(ids)
        return self._best

    def label(self, part: Part) -> str:
        return label(part)

    def keep(self, archive: Archive) -> None:
        self.archives.keep(archive)

    def set_budget(self, budget: int) -> None:
        self._least_progress, self.budget = self.progress(), budget

    def take_arrivals(self) -> Population:
        ids, self.arrivals = list(dict.fromkeys(self.arrivals)), []
        members = self._ledger.members(ids)
        if not self.problem.noisy and ids:
            # A logarithm need not lead back to the very same float, yet it is the same design.
            echoes = keys_of(self.problem._space._decode(members.x))
            for key, trial_id in zip(echoes, ids, strict=True):
                self._ledger.ids.setdefault(key, trial_id)
        return members

    def check_urgent(self) -> None:
        self.reason = self.reason or self._loop.urgent_reason()

    def advance(self) -> range:
        """Runs on until there are new points, and returns their ids; or until it has ended.

        Every point of the last call must have been told.
        """
        ledger = self._ledger
        first = len(ledger.keys)
        if not self.problem._space.dimension:
            return self._advance_in_place()
        if self._search is None:
            self._search = self._loop.search(self.take_arrivals())
        for _ in range(_BARREN_REQUESTS):
            for request in self._open:
                self.answer(request)
            try:
                self._open = next(self._search)
            except StopIteration as end:
                self.reason = end.value
                break
            for request in self._open:
                self.admit(request)
            if len(ledger.keys) > first:
                break
            if len(ledger.ids) >= self._designs:
                self.reason = "the search space is used up"
                break
        else:
            part = self._open[0].source
            self.reason = f"the part {part!r} keeps asking for points, none of them new"
        return range(first, len(ledger.keys))

    def _advance_in_place(self) -> range:
        """With every variable fixed, there is one design and nothing for parts to do."""
        first = len(self._ledger.keys)
        self.admit(Request(np.empty((1, 0)), "fixed"))
        if len(self._ledger.keys) == first:
            self.reason = "the search space is used up"
        return range(first, len(self._ledger.keys))

    def admit(self, request: Request) -> None:
        """Gives each point of a request its id, which is a new one unless it is a repeat."""
        ledger, problem = self._ledger, self.problem
        points = problem._space._decode(request.x)
        if problem.known is not None:
            request.known_violation = np.array([problem._known_violation(p) for p in points])
            points = points[request.known_violation == 0]
        before = len(ledger.keys)
        request.ids = ledger.enter(keys_of(points), request.source or "")
        request.cost = len(ledger.keys) - before
        self.spared += len(request.x) - request.cost

    def answer(self, request: Request) -> None:
        """Fills in the values of a request, all of whose ids have been told."""
        request.values = values = self._ledger.values(np.array(request.ids, dtype=np.intp))
        if (violation := request.known_violation) is not None:
            request.values = np.empty((len(request.x), values.shape[1]))
            broken = violation > 0
            request.values[~broken], request.values[broken, ID] = values, -1
            mark_failed(request.values, broken, violation[broken])
