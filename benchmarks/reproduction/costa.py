"""Costa and Oliveira (2001): a genetic algorithm and evolution strategies on MINLPs."""

from statistics import fmean

import attrs
import numpy as np
from _study import MINLPS, Study, main

import asktell as at

TOLERANCES = 1e-4, 1e-3, 1e-2  # The paper does not say what counts as the optimum.

# The mean evaluations and the percentage of successes, in the order of MINLPS.
TABLE_6 = {
    "deb": [
        *[(6191, 100), (15_298, 100), (110_233, 90), (23_730, 80)],
        *[(34_410, 90), (35_255, 100), (225_173, 0)],
    ],
    "penalty": [
        *[(6787, 100), (13_939, 100), (107_046, 90), (22_489, 100)],
        *[(102_778, 60), (37_167, 100), (225_176, 0)],
    ],
    "es": [(1518, 100), (2255, 100), (1749, 100), (None, 0), (6710, 100), (2536, 100), (None, 0)],
}
_HEADER = ["", "Paper: success", "Ours", "Paper: evaluations", "Ours"]

Outcome = tuple[float | None, int]  # The objective, if it is feasible, and the proposals.


def ga(study: Study) -> None:
    """Table 6, the GA with Deb's rules and with the penalty R = 1000."""
    for name, handler in {"deb": "feasibility", "penalty": "quadratic-penalty"}.items():
        solver = at.Builder.like("binary-ga").constraints(handler).stop("settled").build()
        found = _to_the_end(study, {name: solver}, runs=20)
        study.table(f"ga-{name}", _HEADER, _rows(TABLE_6[name], found[name]))


def es(study: Study) -> None:
    """Table 6, the (10 + 100) strategy from a random start and from a feasible one."""
    found = _to_the_end(study, {"es-plus": _stopped("es-plus")}, runs=20)
    study.table("es", _HEADER, _rows(TABLE_6["es"], found["es-plus"]))
    guided = {name: _guided(study, name) for name in MINLPS}
    study.table("es-guided", _HEADER, _rows(TABLE_6["es"], guided))


def variants(study: Study) -> None:
    """Figures 3 to 6, the other penalties and strategies."""
    solvers = {
        f"`binary-ga`, R = {weight:,}": at.Builder.like("binary-ga")
        .constraints(at.part("quadratic-penalty", weight=weight))
        .stop("settled")
        .build()
        for weight in (10, 100_000)
    }
    solvers["`es-comma`"] = _stopped("es-comma")
    solvers["`es-1+1`"] = (
        at.Builder.like("es-1+1").stop("slow-progress", at.part("generations", count=2000)).build()
    )
    study.table(
        "variants",
        ["", *MINLPS],
        [
            [label, *(f"{_success(p, ends[p], 1e-2)} ({_cost(ends[p])})" for p in MINLPS)]
            for label, ends in _to_the_end(study, solvers, runs=3).items()
        ],
    )


def _stopped(strategy: str) -> at.Algorithm:
    rules = "objective-spread", at.part("generations", count=1000)
    return at.Builder.like(strategy).stop(*rules).build()


def _to_the_end(
    study: Study, solvers: dict[str, at.Algorithm], runs: int
) -> dict[str, dict[str, list[Outcome]]]:
    # Without a known best, a record counts up to where the solver's own rule ends the run.
    problems = {name: attrs.evolve(at.create("problem", name), best=None) for name in MINLPS}
    groups = study.compare(solvers, problems, runs=runs, budget=300_000)
    return {
        label: {p: [(run.objective, run.proposals) for run in groups[label, p]] for p in MINLPS}
        for label in solvers
    }


def _guided(study: Study, name: str) -> list[Outcome]:
    """Starts from ten random feasible points that have the optimum's integers, if there are any."""
    benchmark, outcomes = at.create("problem", name), []
    problem, simulate = benchmark.problem, benchmark.simulate
    integer = [isinstance(variable, at.Integer) for variable in problem.variables]
    sampler = at.Builder().start(at.part("uniform", size=20_000)).build()
    for seed in study.seeds(20):
        sample = at.Optimizer(problem, sampler, budget=study.budget or 20_000, seed=seed)
        batch = sample.ask()
        sample.tell(batch, simulate(batch))
        x = sample.history.x[sample.history.feasible]
        starts = x[np.all(x[:, integer] == benchmark.solution[integer], axis=1)][:10]
        if len(starts):
            options = {"budget": study.budget or 300_000, "seed": seed, "vectorized": True}
            result = at.optimize(simulate, problem, _stopped("es-plus"), x0=starts, **options)
            outcomes.append((result.objective, result.proposals))
    return outcomes


def _rows(published: list[tuple[int | None, int]], ours: dict[str, list[Outcome]]) -> list[list]:
    return [
        [
            name,
            success,
            " / ".join(_success(name, ends, each) for each in TOLERANCES) if ends else "no start",
            f"{evaluations:,}" if evaluations else "halted",
            _cost(ends) if ends else "",
        ]
        for (evaluations, success), (name, ends) in zip(published, ours.items(), strict=True)
    ]


def _success(name: str, ends: list[Outcome], tolerance: float) -> str:
    best = at.create("problem", name).best
    reached = [f is not None and f <= best + tolerance * abs(best) for f, _ in ends]
    return f"{100 * fmean(reached):.0f}"


def _cost(ends: list[Outcome]) -> str:
    return f"{fmean(proposals for _, proposals in ends):,.0f}"


if __name__ == "__main__":
    main(ga, es, variants)
