"""What is kept of one run."""

from typing import Any

import attrs


@attrs.frozen(kw_only=True)
class Record:
    """One run of one algorithm on one problem, as plain data.

    Attributes:
        algorithm, problem: Their labels.
        seed, budget: Those of the run.
        dimension: How many numbers are free to vary.
        maximize, known, target: The problem's sense, its best known objective, and the objective
            that solves it. The last two are None if no optimum is known.
        solved: Whether a feasible point reached the target.
        evaluations: Those up to that point, or all if there was none.
        proposals: Those evaluations, and the repeats and ruled-out points that cost nothing.
        rounds: How many times the workers were filled to make those evaluations.
        spent, failures: The evaluations of the whole run, and how many of them failed.
        objective: That of the best feasible point, or None if no point was feasible.
        violation: The least violation of any point, or None if every evaluation failed.
        x: The best point, feasible or not, as a result would choose it and as the solver saw it.
        trace: Pairs of an evaluation's number and the best feasible objective from then on,
            thinned to 50 for each tenfold of evaluations.
        seconds: The CPU time of the run, the simulator's included.
        error: What the solver raised, if it did. The other fields tell how far it came.
        parts: `Result.contributions()` of the run; None for another library's solver.
        front: With several objectives, those of the feasible points that no other beat, signed so
            that less is better. `objective` and `trace` are then its share of the hypervolume of
            the known front, or else of the front of all runs, and `x` is None.
    """

    algorithm: str
    problem: str
    seed: int
    budget: int
    dimension: int
    maximize: bool
    known: float | None
    target: float | None
    solved: bool
    evaluations: int
    proposals: int
    rounds: int
    spent: int
    failures: int
    objective: float | None
    violation: float | None
    x: list[float] | None = attrs.field(repr=False)
    trace: list[list[float]] = attrs.field(repr=False)
    seconds: float = attrs.field(eq=False)
    error: str | None = None
    parts: list[dict[str, Any]] | None = attrs.field(default=None, repr=False, eq=False)
    front: list[list[float]] | None = attrs.field(default=None, repr=False)

    @property
    def sign(self) -> int:
        """Times an objective, it gives a number of which less is better."""
        return -1 if self.maximize else 1
