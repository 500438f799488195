"""Steps the loop, and turns its requests into ids that await an outcome."""

from typing import Any

import numpy as np

from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._loop import Loop
from asktell.assembly._naming import label
from asktell.driver._archives import Archives
from asktell.driver._ledger import Ledger, keys_of, mark_failed
from asktell.driver._queue import Queue
from asktell.parts._interfaces import Archive, Generation, Part
from asktell.parts._population import ID, Population
from asktell.parts._run import Run
from asktell.parts._search import Request, Search

# The loop sees to barren generations. This catches a part that never hands back.
_BARREN_REQUESTS = 50_000
_USED_UP = "the search space is used up"


class OutermostLoop(Loop):
    def __init__(self, algorithm: Algorithm, solver: "Solver") -> None:
        self._solver = solver
        super().__init__(algorithm._slots, solver.run)

    def _welcome(self) -> None:
        if self._solver.arrivals:
            self._join(self._solver.take_arrivals())

    def _join(self, arrivals: Population) -> None:
        self._run.population = self._run.merge(self._run.population, arrivals)

    def _has_audience(self) -> bool:
        return super()._has_audience() or bool(self._solver.archives)

    def _publish(self, generation: Generation) -> None:
        self._solver.archives.end_generation(generation)


class Solver:
    """Hosts the run. It moves only when it is called, so the order of calls decides its path."""

    _loop_class = OutermostLoop

    def __init__(
        self,
        ledger: Ledger,
        queue: Queue,
        algorithm: Algorithm,
        budget: int,
        seed: "np.random.SeedSequence",
        workers: int,
    ) -> None:
        self.ledger, self.problem, self.columns = ledger, ledger.problem, ledger.columns
        self.budget, self.workers = budget, workers
        self.moves = 0  # Rises whenever the search has gone on.
        self.spared = 0  # Points that were proposed and cost nothing.
        self.elapsed = 0.0
        self.records: dict[str, list[Any]] = {}
        self.arrivals: list[int] = []  # Guesses and added points that have yet to join.
        self.reason: str | None = None
        self.guesses = np.empty((0, self.problem._space.dimension))
        self._order: list[int] = []
        self._queue = queue
        self._least_progress = 0.0
        self._best_ids: list[int] = []
        self._best = ledger.members([])
        self._designs = self.problem._space._count() if not self.problem.noisy else np.inf
        self._barren_requests = self._barren_generation = 0
        self._search: Search[str] | None = None
        self._open: list[Request] = []
        rng, self.aside = map(np.random.default_rng, seed.spawn(2))
        self.run = Run(self, rng)
        self.archives = Archives(ledger, self.run)
        self._loop = self._loop_class(algorithm, self)

    @property
    def evaluations(self) -> int:
        return self.ledger.evaluations

    def progress(self) -> float:
        return min(max(self._least_progress, self.ledger.evaluations / self.budget), 1.0)

    def best(self) -> Population:
        if (ids := self.ledger.best()) != self._best_ids:
            self._best_ids, self._best = ids, self.ledger.members(ids)
        return self._best

    def evaluated(self, since: int) -> Population:
        self._order += sorted(self.ledger.told[len(self._order) :])
        return self.ledger.members(self._order[since:])

    def pending(self) -> Array:
        ids = sorted([*self._queue.pending, *self._queue.ready])
        return self.problem._space._encode(self.ledger.points(ids))

    def label(self, part: Part) -> str:
        return label(part)

    def keep(self, archive: Archive) -> None:
        self.archives.keep(archive)

    def set_budget(self, budget: int) -> None:
        self._least_progress, self.budget = self.progress(), budget

    def take_arrivals(self) -> Population:
        ids, self.arrivals = list(dict.fromkeys(self.arrivals)), []
        members = self.ledger.members(ids)
        if not self.problem.noisy and ids:
            # A logarithm need not lead back to the very same float, yet it is the same design.
            echoes = keys_of(self.problem._space._decode(members.x))
            for key, trial_id in zip(echoes, ids, strict=True):
                self.ledger.ids.setdefault(key, trial_id)
        return members

    def advance(self, wanted: int) -> None:
        """Goes on as far as the results allow, to have `wanted` trials ready if it can."""
        if self.problem._space.dimension:
            self._step(wanted)
        elif not self._queue.ready and not self._queue.pending:
            # With every variable fixed, there is one design and nothing for parts to do.
            self._admit_all([Request(np.empty((1, 0)), "fixed")])
            self.reason = None if self._queue.ready else _USED_UP
        if self.ledger.told:
            self.reason = self.reason or self._loop.urgent_reason()

    def admit(self, request: Request) -> None:
        """Gives each point of a request its id, which is a new one unless it is a repeat."""
        ledger, problem = self.ledger, self.problem
        points = problem._space._decode(request.x)
        if problem.known is not None:
            request._known_violation = np.array([problem._known_violation(p) for p in points])
            points = points[request._known_violation == 0]
        before = len(ledger.keys)
        request.ids = ledger.enter(keys_of(points), request.source or "")
        request.cost = len(ledger.keys) - before
        self.spared += len(request.x) - request.cost

    def answer(self, request: Request) -> None:
        """Fills in the values of a request, all of whose ids have been told."""
        request.values = values = self.ledger.values(request.ids)
        if (violation := request._known_violation) is not None:
            request.values = np.empty((len(request.x), values.shape[1]))
            broken = violation > 0
            request.values[~broken], request.values[broken, ID] = values, -1
            mark_failed(request.values, broken, violation[broken])

    def _step(self, wanted: int) -> None:
        while not (self._queue.pending or self._queue.ready or self.reason):
            self.moves += 1
            if self._search is None:
                self._search = self._loop.search(self.take_arrivals())
            for request in self._open:
                self.answer(request)
            try:
                self._open = next(self._search)
            except StopIteration as end:
                self.reason = end.value
            else:
                self._admit_all(self._open)

    def _admit_all(self, requests: list[Request]) -> range:
        """Makes the new points ready and returns their ids, or sees whether none can come."""
        ledger = self.ledger
        first = len(ledger.keys)
        for request in requests:
            self.admit(request)
        new = range(first, len(ledger.keys))
        self._queue.ready += new
        moved_on = new or self.run.generation != self._barren_generation
        self._barren_requests = 0 if moved_on else self._barren_requests + 1
        self._barren_generation = self.run.generation
        if self._barren_requests >= _BARREN_REQUESTS:
            self.reason = f"the part {requests[0].source!r} keeps asking for points, none new"
        elif not new and not self._queue.ready and ledger.designs() >= self._designs:
            self.reason = _USED_UP
        return new
