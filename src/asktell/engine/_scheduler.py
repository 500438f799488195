"""Steps the search, and turns its requests into trials."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from asktell._types import Array
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._loop import Loop
from asktell.assembly._naming import label
from asktell.engine._archives import Archives
from asktell.engine._designs import Designs
from asktell.engine._gradients import of_values
from asktell.engine._table import keys_of, mark_failed
from asktell.engine._trials import FRESH, Trials
from asktell.parts._interfaces import Archive, Generation
from asktell.parts._population import ID, F, Population, assemble
from asktell.parts._run import Run
from asktell.parts._search import Request
from asktell.parts._tasks import Task
from asktell.problem._cases import NONE
from asktell.problem._known import Rejections

# The loop ends a search whose generations stall. This ends a part that never returns.
_STALLED_REQUESTS = 50_000
_USED_UP = "the search space is used up"


class OutermostLoop(Loop):
    def __init__(self, algorithm: Algorithm, scheduler: "Scheduler") -> None:
        self._scheduler = scheduler
        super().__init__(algorithm._slots, scheduler.run)

    def _awaits(self, members: Population) -> bool:
        start = self._slots.start
        patient = start is not None and start.takes_unevaluated and members._values is not None
        return patient and bool((members._awaited() & (members.id >= 0)).any())

    def _admit_arrivals(self) -> None:
        if arrivals := self._scheduler.take_arrivals():
            self._join(self._scheduler.members(arrivals))

    def _join(self, arrivals: Population) -> None:
        self._run.population = self._run.merge(self._run.population, arrivals)

    def _has_listeners(self) -> bool:
        return super()._has_listeners() or bool(self._scheduler.archives)

    def _publish(self, generation: Generation) -> None:
        self._scheduler.archives.end_generation(generation)


class Scheduler:
    """Runs the loop as one task, which it wakes when every trial is told.

    So the search does not depend on the order of telling. It is also the `Host` that runs read.

    Attributes:
        designs: The table that parts propose to and read.
        moves: Rises whenever the search has gone on.
        spared: How many proposals cost nothing, as they were repeats or broke known constraints.
        reason: Why the search has ended, if it has.
    """

    label = staticmethod(label)
    _loop_class = OutermostLoop

    def __init__(
        self,
        trials: Trials,
        algorithm: Algorithm,
        seed: "np.random.SeedSequence",
        workers: int,
        guesses: Array,
        designs: Designs | None,
    ) -> None:
        self.trials, self.designs, self.problem = trials, designs or trials, trials.problem
        self.columns = self.designs.columns
        self.workers, self.guesses = workers, self.problem._space.encode(guesses)
        self.moves = self.spared = self.reserve = 0
        self.recommended: Array | None = None
        self.elapsed = 0.0
        self.takes_gradients = self.problem.gradients
        self.records: dict[str, list[Any]] = {}
        self.reason: str | None = None
        self.warnings: list[str] = []
        self._warned: set[str] = set()
        self._arrivals: list[int] = []
        self._least_progress = 0.0
        self._best_ids: list[int] = []
        self._best = self.designs.members([])
        self._shown = array("I")  # The rows of `evaluated`, as far as it has been read.
        self._sorted = self._complete = 0  # How far into the history that is, and may go.
        self._most_designs = self.problem._space._count() if not self.problem.noisy else np.inf
        self._stalled_requests = self._stalled_generation = 0
        self._rejections = Rejections()
        self._task: Task[str] | None = None
        rng, self.observers_rng = map(np.random.default_rng, seed.spawn(2))
        self.run = Run(self, rng)
        self.archives = Archives(self.designs, self.run)
        self._loop = self._loop_class(algorithm, self)

    @property
    def budget(self) -> int:
        return self.trials.budget

    @property
    def evaluations(self) -> int:
        return self.trials.evaluations

    def idle(self) -> int:
        return 0

    def progress(self) -> float:
        return min(max(self._least_progress, self.trials.evaluations / self.trials.budget), 1.0)

    def best(self) -> Population:
        designs = self.designs
        if (ids := designs.best()) != self._best_ids or (
            self.problem.noisy and (designs.values(ids)[:, F] != self._best.f).any()
        ):
            self._best_ids = ids
            self._best = designs.members([each for each in ids if each not in designs.superseded])
        return self._best

    def evaluated(self, since: int) -> Population:
        designs = self.designs
        new = self._in_order(designs.told[self._sorted : self._complete].tolist())
        self._sorted = self._complete
        self._shown.fromlist([each for each in new if each not in designs.superseded])
        return designs.members(self._shown[since:].tolist())

    def pending(self) -> Array:
        return self.problem._space.encode(self.designs.points(sorted(self.designs.out())))

    def samples(self, ids: list[int]) -> Population:
        if isinstance(self.designs, Designs):
            return self.designs.samples(ids)
        return self.designs.members(ids).with_traits(seed=NONE)

    def gradients(self, design: int) -> Array:
        return of_values(self.designs, design)

    def keep(self, archive: Archive) -> None:
        self.archives.keep(archive)

    def archived(self, archive: Archive) -> Population:
        return self.archives.read(archive)

    def warn(self, message: str, key: str) -> None:
        """Queues it for the engine, since a warning that is raised would end the generator."""
        if key not in self._warned:
            self._warned.add(key)
            self.warnings.append(message)

    def resize(self, workers: int) -> None:
        """To be called before the budget changes, since progress must not fall."""
        self._least_progress, self.workers = self.progress(), workers

    def add_arrivals(self, ids: list[int]) -> None:
        """Queues added points and guesses, which the loop takes into its population."""
        self._arrivals += ids

    def take_arrivals(self) -> list[int]:
        ids, self._arrivals = self._arrivals, []
        return ids and list(dict.fromkeys(ids))

    def members(self, ids: list[int]) -> Population:
        """Arrivals as members. Those that are not yet told have an id but no values."""
        designs, told = self.designs, self.designs.members(ids)
        # On a log scale, decoding can change the last bit. Both points are the same design.
        designs.alias(keys_of(self.problem._space._decode(told.x)) if ids else [], ids)
        values = told._evaluated().copy()
        values[np.isin(ids, designs.out()), F:] = np.nan
        return assemble(told.x, values, self.columns, told.parent, {})

    def advance(self, elapsed: float, wanted: int) -> None:
        """Goes on as far as the results allow, to have `wanted` trials ready if it can."""
        self.elapsed, trials = elapsed, self.trials
        if self.designs is not trials:
            self.designs.update()
        if self.reason:
            return
        if self.problem._space.dimension:
            self._step(wanted)
        elif not trials.ready and not trials.pending:
            # With every variable fixed, there is one design and nothing for parts to do.
            self.admit([Request(np.empty((1, 0)), "fixed")])
            self.reason = None if trials.ready else _USED_UP
        if self.designs.told:
            self.reason = self.reason or self._loop.urgent_reason()

    def abort(self, reason: str) -> None:
        self.reason = reason

    def admit(self, requests: list[Request]) -> range:
        """Gives each point its id, and returns the new trials. It also ends a stalled search."""
        trials, problem = self.trials, self.problem
        first = len(trials.keys)
        for request in requests:
            if request._admitted:
                continue
            points = problem._space._decode(request.x)
            if problem.known is not None:
                request._known_violation = np.array([problem._known_violation(p) for p in points])
                points = points[request._known_violation == 0]
                self._rejections.note(request._known_violation)
            before = len(trials.keys)
            request.ids = self._propose(keys_of(points), request)
            request.cost, request._admitted = len(trials.keys) - before, True
            self.spared += max(len(request.x) * problem._layout.cases.count - request.cost, 0)
        new = range(first, len(trials.keys))
        moved_on = new or self.run.generation != self._stalled_generation
        self._stalled_requests = 0 if moved_on else self._stalled_requests + 1
        self._stalled_generation = self.run.generation
        if self._stalled_requests >= _STALLED_REQUESTS:
            self.reason = f"the part {requests[0].source!r} keeps asking for points, none new"
        elif not new and not trials.ready and self.designs.distinct() >= self._most_designs:
            self.reason = _USED_UP
        return new

    def answer(self, requests: list[Request]) -> None:
        """Fills in the values of requests whose trials are told, for a task that is to wake."""
        self.designs.update()
        self._complete = len(self.designs.told)
        for request in requests:
            request.values = values = self.designs.values(request.ids)
            if (violation := request._known_violation) is not None:
                request.values = np.empty((len(request.x), values.shape[1]))
                broken = violation > 0
                request.values[~broken], request.values[broken, ID] = values, -1
                mark_failed(request.values, broken, violation[broken])

    def _propose(self, keys: list[bytes], request: Request) -> Sequence[int]:
        origin = FRESH if request._fresh else (request.source or "", request._path)
        if self.problem.noisy and isinstance(self.designs, Designs):
            return self.designs.propose(keys, origin, request._count, request._fresh)
        return self.designs.propose(keys, origin)

    def _in_order(self, ids: list[int]) -> list[int]:
        return sorted(ids)

    def _step(self, wanted: int) -> None:
        trials, task = self.trials, self._task
        while not (self.reason or (task and (trials.pending or trials.ready))):
            self.moves += 1
            self.answer(task._requests if task else [])
            if task:
                task._step()
            else:
                task = self._task = Task(self._loop.search(self.members(self.take_arrivals())))
            if task.done:
                self.reason = task.result
            else:
                self.admit(task._requests)
