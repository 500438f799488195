"""Espírito Santo and others (2013): four solvers and three ways to handle constraints."""

import csv
from itertools import product
from pathlib import Path
from statistics import fmean

import attrs
from _study import Runs, Study, best_and_mean, convergence, main, objectives, solved

import asktell as at

with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as file:
    PUBLISHED = {(row["solver"], row["problem"]): row for row in csv.DictReader(file)}

BOX = ["GP", "MHB", "RA-2", "RA-5", "RA-10"]
G = at.create("suite", "g")
_G10 = at.create("problem", "g10")


def _lagrangian(solver: str, **options: object) -> at.Algorithm:
    return at.algorithm(solver, constraints=at.part("augmented-lagrangian", **options))


def _strategy(handler: str) -> at.Algorithm:
    return at.algorithm("es-comma", population=30, offspring=200, distance=1, constraints=handler)


SOLVERS = {
    "GA-La1": _lagrangian("ga", form="classic", multiplier=1),
    "EM-La2": _lagrangian("em", form="phr"),
    "AFS-La3": _lagrangian("mafs-p", form="relaxed"),  # Section 4.1 says that it is Algorithm 3.
    "GA-f&d": "ga",
    "DE-f&d": "mde",
    "EM-f&d": "em",
    "DE-GcR": "mde:constraints=competitive-ranking",
    "DE-GcR (long)": "mde:constraints=competitive-ranking",
    "ES-SR": _strategy("stochastic-ranking"),
    "ES-GcR": _strategy("competitive-ranking"),
}


def box(study: Study) -> None:
    """Tables 2 to 5, the variants on five box problems."""
    solvers = ["ga", "niching-ga", "jde", "mde", "afs", "mafs-p", "em", "modified-em"]
    solvers += ["de", "hooke-jeeves"]  # The paper describes these, but has no figures for them.
    runs = study.compare(solvers, BOX, runs=30, budget=50_000)
    rows = []
    for solver, problem in product(solvers, BOX):
        group, paper = runs[solver, problem], PUBLISHED.get((solver, problem))
        rows.append(
            [
                f"`{solver}`" if problem == BOX[0] else "",
                problem,
                solved(group),
                f"{int(paper['evaluations']):,}" if paper else "",
                f"{fmean(run.proposals for run in group):,.0f}",
                _published(solver, problem) if paper else "",
                best_and_mean(group, 3),
            ]
        )
    header = ["", "", "Solved", "Paper: evaluations", "Ours", "Paper: best / mean", "Ours"]
    study.table("box", header, rows)
    study.picture("box", convergence({each: runs[each] for each in runs if each[1] == "RA-10"}))


def other_boxes(study: Study) -> None:
    """What the swarms owe to the box of RA-10."""
    solvers = ["afs", "em", "mafs-p", "modified-em", "mde"]
    boxes = {
        f"[{low}, {high}]": attrs.evolve(
            at.create("problem", "RA-10"), problem=at.Problem.box([low] * 10, [high] * 10)
        )
        for low, high in [(-5.12, 5.12), (-4.12, 6.12), (-4, 4)]
    }
    runs = study.compare(solvers, boxes, runs=5, budget=50_000)
    # Every other local minimum is 0.99 or more.
    found = {key: sum(f < 0.5 for f in objectives(group)) for key, group in runs.items()}
    rows = [[each, *(found[solver, each] for solver in solvers)] for each in boxes]
    study.table("other-boxes", ["Box", *(f"`{solver}`" for solver in solvers)], rows)


def ranking(study: Study) -> None:
    """Table 9, mDE with global competitive ranking."""
    protocol = {"runs": 30, "budget": 300_000}
    runs = _compare(study, ["DE-GcR"], G, **protocol)
    clipping = {"clip": f"{SOLVERS['DE-GcR']},repair=clip"}
    scaled = {"scaled": attrs.evolve(_G10, simulate=_scaled_g10)}
    groups = {problem: runs["DE-GcR", problem] for problem in G}
    (groups["g02, clipping"],) = study.compare(clipping, "g02", **protocol).values()
    (groups["g10, scaled"],) = _compare(study, ["DE-GcR"], scaled, **protocol).values()
    rows = []
    for label, group in groups.items():
        known = group[0].known
        near = sum(f <= known + 1e-3 * abs(known) for f in objectives(group))
        paper = _published("DE-GcR", label) if label in G else ""
        rows.append([label, f"{known:.7g}", paper, best_and_mean(group), near])
    study.table("ranking", ["", "Optimum", "Paper: best / mean", "Ours", "Within 0.1 %"], rows)


def strategies(study: Study) -> None:
    """Table 9, the columns that run 1,750 generations."""
    runs: Runs = {}
    for problem in G:
        generations = 175 if problem == "g12" else 1750
        benchmark = at.create("problem", problem)
        size = min(100, 10 * len(benchmark.solution))
        for labels, offspring in [(["DE-GcR (long)"], size), (["ES-SR", "ES-GcR"], 200)]:
            options = {"budget": generations * offspring, "gap": 1e-5 / abs(benchmark.best)}
            runs |= _compare(study, labels, problem, runs=1, **options)
    _side_by_side(study, runs)


def lagrangians(study: Study) -> None:
    """Table 7, the augmented Lagrangians."""
    labels = ["GA-La1", "EM-La2", "AFS-La3"]
    _side_by_side(study, _compare(study, labels, G, runs=2, budget=100_000))
    inner = {each: _lagrangian(each) for each in ("modified-em", "mde")}
    hard = ["g05", "g10", "g13"]
    runs = study.compare(inner, hard, runs=2, budget=100_000)
    rows = [[p, *(best_and_mean(runs[each, p], 6) for each in inner)] for p in hard]
    study.table("inner-solvers", ["Best / mean", *(f"`{each}`" for each in inner)], rows)


def feasibility(study: Study) -> None:
    """Table 8, the rules of feasibility and dominance."""
    labels = ["GA-f&d", "DE-f&d", "EM-f&d"]
    _side_by_side(study, _compare(study, labels, G, runs=3, budget=100_000))


def engineering(study: Study) -> None:
    """Tables 10 and 11, economic dispatch and the pressure vessel."""
    rows = []
    for problem, budget in {"dispatch": 15_000, "vessel": 50_000}.items():
        labels = [solver for solver, each in PUBLISHED if each == problem]
        runs = _compare(study, labels, problem, runs=10, budget=budget, gap=1e-6)
        rows += [
            [problem, label, _published(label, problem), best_and_mean(runs[label, problem])]
            for label in labels
        ]
    study.table("engineering", ["", "", "Paper: best", "Ours: best / mean"], rows)


def _compare(study: Study, labels: list[str], problems: object, **options) -> Runs:
    return study.compare({label: SOLVERS[label] for label in labels}, problems, **options)


def _scaled_g10(batch: at.Batch) -> tuple:
    """The last three constraints of g10 are a million times the size of the first three."""
    f, g, h = _G10.simulate(batch)
    return f, g / [1, 1, 1, 1e6, 1e6, 1e6], h


def _published(solver: str, problem: str) -> str:
    row = PUBLISHED[solver, problem]
    return " / ".join(filter(None, [row["best"], row["mean"]]))


def _side_by_side(study: Study, runs: Runs) -> None:
    labels = list(dict.fromkeys(label for label, _ in runs))
    header = [cell for label in labels for cell in (f"Paper: {label}", "Ours")]
    rows = [
        [p, *(cell for s in labels for cell in (_published(s, p), best_and_mean(runs[s, p], 6)))]
        for p in G
    ]
    study.table(study.experiment, ["", *header], rows)


if __name__ == "__main__":
    main(box, other_boxes, ranking, strategies, lagrangians, feasibility, engineering)
