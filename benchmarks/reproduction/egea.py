"""Egea, Martí and Banga (2010): EACOP."""

from statistics import fmean, geometric_mean

from _study import Runs, Study, best_and_mean, main, objectives, panels, solved
from scipy.stats import wilcoxon

import asktell as at
from asktell.comparison import Record

LM = at.create("suite", "lm")


def lm(study: Study) -> None:
    """Section 3.1, the 40 LM problems."""
    runs = study.compare("eacop", "lm", runs=25, budget=50_000)
    groups = list(runs.values())
    best_seed = max(map(solved, zip(*groups, strict=True)))
    total = f"{sum(map(solved, groups))} of {sum(map(len, groups)):,}"
    study.table(
        "lm",
        ["", "Paper", "`eacop`"],
        [
            ["Problems solved in some run", 36, sum(solved(group) > 0 for group in groups)],
            ["Runs solved", "761 of 1,000", total],
            ["Problems solved with the best single seed", 33, best_seed],
        ],
    )
    study.table(
        "lm-hard",
        ["Problem", "Runs solved", "Least gap"],
        [
            [f"`{problem}`", solved(group), f"{_gaps(group)[0]:.2g}"]
            for (_, problem), group in runs.items()
            if solved(group) < 0.8 * len(group)
        ],
    )


def go_beyond(study: Study) -> None:
    """What go-beyond gains on LM."""
    variants = {"with": "eacop", "without": at.Builder.like("eacop").without("go-beyond").build()}
    runs = study.compare(variants, "lm", runs=8, budget=50_000)
    ratios = {
        problem: _ert(runs["without", problem]) / _ert(runs["with", problem])
        for problem in LM
        if all(solved(runs[variant, problem]) for variant in variants)
    }
    rows = [
        ["Runs solved", *(_total(runs, variant) for variant in variants)],
        ["Problems solved", *(sum(solved(runs[v, p]) > 0 for p in LM) for v in variants)],
    ]
    if ratios:
        sooner = sum(ratio > 1 for ratio in ratios.values())
        p = wilcoxon([ratio - 1 / ratio for ratio in ratios.values()]).pvalue
        rows += [
            [f"Lower ERT, of the {len(ratios)} that both solve", sooner, len(ratios) - sooner],
            ["ERT on those, geometric mean", 1, f"{geometric_mean(ratios.values()):.2f}"],
            ["Wilcoxon's signed-rank p", "", f"{p:.1g}"],
        ]
    study.table("go-beyond", ["", "With go-beyond", "Without"], rows)
    figure, (axes,) = panels(1)
    axes.scatter([runs["with", problem][0].dimension for problem in ratios], list(ratios.values()))
    axes.axhline(1, color="grey")
    axes.set(xlabel="variables", ylabel="ERT without / ERT with go-beyond", yscale="log")
    study.picture("go-beyond", figure)


def nchange(study: Study) -> None:
    """Figure 5, how long a member may stand still."""
    variants = {str(value): f"eacop:patience={value}" for value in (2, 5, 10, 22, 50)}
    variants["never"] = at.Builder.like("eacop").without("replace-stuck").build()
    runs = study.compare(variants, "lm", runs=2, budget=50_000)
    study.table(
        "nchange",
        ["nchange", *variants],
        [
            ["Runs solved", *(_total(runs, variant) for variant in variants)],
            ["Problems solved", *(sum(solved(runs[v, p]) > 0 for p in LM) for v in variants)],
        ],
    )


def cec_10(study: Study) -> None:
    """Table 4a, CEC 2005 with 10 variables."""
    _cec(study, 10, runs=25, published=208.3)


def f22(study: Study) -> None:
    """How often a run finds the basin of F22 that decides Table 4a."""
    (runs,) = study.compare(
        "eacop", "cec2005-f22:dimension=10", runs=75, budget=100_000, stop_at_target=False
    ).values()
    blocks = [runs[first : first + 25] for first in range(0, len(runs), 25)]
    study.table(
        "f22",
        ["Seeds", *(f"{block[0].seed} to {block[-1].seed}" for block in blocks)],
        [
            ["Best gap on F22", *(f"{_gaps(block)[0]:.1f}" for block in blocks)],
            ["Runs below 301", *(sum(gap < 301 for gap in _gaps(block)) for block in blocks)],
        ],
    )


def cec_30(study: Study) -> None:
    """Table 4b, CEC 2005 with 30 variables."""
    _cec(study, 30, runs=25, published=385.1)


def sludge(study: Study) -> None:
    """The comparison of Table 5, on the activated-sludge plant."""
    _plant(study, "activated-sludge", runs=2, budget=300)


def slab(study: Study) -> None:
    """The comparison of Table 6, on the drying slab."""
    _plant(study, "slab-drying", runs=2, budget=600)


def _cec(study: Study, dimension: int, runs: int, published: float) -> None:
    suite, budget = f"cec2005:dimension={dimension}", 10_000 * dimension
    groups = study.compare("eacop", suite, runs=runs, budget=budget, stop_at_target=False)
    gaps = {name.split("-")[1].split(":")[0].upper(): _gaps(g) for (_, name), g in groups.items()}
    rows = {"Best run": [each[0] for each in gaps.values()]}
    if len(study.seeds(runs)) > 1:
        rows["Mean run"] = [fmean(each) for each in gaps.values()]
    study.table(
        f"cec-{dimension}",
        ["Gap", *gaps, "Mean", "Paper"],
        [
            [label, *(f"{gap:.4g}" for gap in row), f"{fmean(row):.1f}", paper]
            for (label, row), paper in zip(rows.items(), [published, ""], strict=False)
        ],
    )


def _plant(study: Study, name: str, runs: int, budget: int) -> None:
    # Egea gives all four global methods the static penalty of eq. 17.
    solvers = {
        each: at.algorithm(each, constraints="static-penalty")
        for each in ("de", "cma-es", "ess", "eacop")
    }
    groups = study.compare(
        [solvers, "multistart-sqp"], name, runs=runs, budget=budget, stop_at_target=False
    )
    study.table(
        study.experiment,
        ["", "Best / mean", "Failed simulations"],
        [
            [f"`{solver}`", best_and_mean(group, 5), f"{_failed(group):.1%}"]
            for (solver, _), group in groups.items()
        ],
    )


def _failed(runs: list[Record]) -> float:
    return fmean(run.failures / run.spent for run in runs)


def _gaps(runs: list[Record]) -> list[float]:
    return [objective - runs[0].known for objective in objectives(runs)]


def _ert(runs: list[Record]) -> float:
    return sum(run.evaluations for run in runs) / solved(runs)


def _total(runs: Runs, variant: str) -> str:
    own = [run for problem in LM for run in runs[variant, problem]]
    return f"{solved(own)} of {len(own)}"


if __name__ == "__main__":
    main(lm, go_beyond, nchange, cec_10, f22, cec_30, sludge, slab)
