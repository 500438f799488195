"""One run of one algorithm on one problem."""

import itertools
import time
import warnings
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from typing import Any

import attrs
import numpy as np

from asktell import Algorithm, Benchmark, Optimizer, PartError
from asktell.comparison._entries import Maker, Solver
from asktell.comparison._record import Record
from asktell.comparison._referee import Referee
from asktell.comparison._roughen import RoughSimulator, roughen
from asktell.comparison._task import Task


@attrs.frozen
class Rules:
    """What holds for every run of a comparison."""

    budget: int | None
    gap: float | None
    stop_at_target: bool
    workers: int
    rough: Mapping[str, Any]

    def prepare(self, label: str, make: Maker, seed: int) -> Benchmark:
        """The problem for one seed, with its gap and budget settled."""
        benchmark = make(seed)
        if not isinstance(benchmark, Benchmark):
            raise ValueError(
                f"The problem {label!r} must give an at.Benchmark(problem, simulate, best), "
                f"not a {type(benchmark).__name__}."
            )
        if benchmark.problem.scenarios:
            raise ValueError(
                f"The problem {label!r} has scenarios, but a comparison judges each trial alone. "
                "Let its simulator run them all, and return the worst or the mean."
            )
        if not (budget := self.budget or benchmark.budget):
            raise ValueError(f"The problem {label!r} has no customary budget. Give a budget.")
        benchmark = attrs.evolve(benchmark, budget=budget)
        if self.gap is not None:
            benchmark = attrs.evolve(benchmark, gap=self.gap * abs(benchmark.best or 1))
        return roughen(benchmark, **{"seed": seed, **self.rough}) if self.rough else benchmark


@attrs.frozen
class Job:
    """It travels to another process. `settings` stands for all that decides its result.

    Attributes:
        cap: The evaluations after which it is given up, though the solver plans for the budget.
        seconds: The CPU time after which it ends in an error.
        quiet: Whether to leave out the solver's warnings, and the account of its parts.
    """

    algorithm: str
    problem: str
    seed: int
    settings: str
    solver: Solver
    make: Maker
    rules: Rules
    cap: int | None = None
    seconds: float | None = None
    quiet: bool = False

    def run(self) -> Record:
        benchmark = self.rules.prepare(self.problem, self.make, self.seed)
        budget, parts = benchmark.budget or 0, None
        referee = Referee(benchmark, min(self.cap or budget, budget), self.rules.stop_at_target)
        began, error = time.process_time(), None
        try:
            if isinstance(self.solver, Algorithm):
                with warnings.catch_warnings(action="ignore") if self.quiet else nullcontext():
                    parts = self._ask_and_tell(self.solver, referee, budget)
            else:
                task = Task(referee, self.seed, self.rules.workers)
                task._run(self.solver)  # noqa: SLF001 - it is hidden from solvers
        except Exception as raised:  # One bad pairing must not end hours of other runs.
            error = f"{type(raised).__name__}: {raised}"
        if referee.failures == referee.spent > 0:
            error = error or f"Every evaluation failed, the first with: {referee.first_cause}"
        # Each seed rescales by another factor, so only the problem's own units compare.
        rough = benchmark.simulate if self.rules.rough else None
        units = rough.objective_factors if isinstance(rough, RoughSimulator) else np.ones(1)
        return Record(
            algorithm=self.algorithm,
            problem=self.problem,
            seed=self.seed,
            budget=budget,
            dimension=benchmark.problem.space.dimension,
            seconds=time.process_time() - began,
            error=error,
            parts=parts,
            **referee.score(units),
        )

    def _ask_and_tell(
        self, algorithm: Algorithm, referee: Referee, budget: int
    ) -> list[dict[str, Any]] | None:
        benchmark, workers = referee.benchmark, self.rules.workers
        optimizer = Optimizer(
            benchmark.problem, algorithm, budget=budget, seed=self.seed, workers=workers
        )

        def spared() -> int:
            result = optimizer.result()
            return result.proposals - result.evaluations

        referee.spared = spared
        # One worker gets the same points in the same order from whole batches, and sooner.
        at_once = None if workers == 1 and benchmark.vectorized else workers
        deadline = self.seconds and time.process_time() + self.seconds
        while batch := optimizer.ask(at_once):
            if deadline and time.process_time() > deadline:
                raise TimeoutError(f"It took over {self.seconds:.2g} s.")
            outcomes, _ = referee.evaluate(batch, workers)
            if referee.done:
                break
            optimizer.tell(batch, outcomes)
        if self.quiet:
            return None
        # The last batch is told only for the account. What the search makes of it does not count.
        referee.spared = itertools.repeat(spared()).__next__
        if batch:
            with suppress(PartError):
                optimizer.tell(batch, outcomes)
        result = optimizer.result()
        return attrs.evolve(result, history=result.history[: referee.spent]).contributions()
