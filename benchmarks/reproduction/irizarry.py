"""Irizarry (2004): LARES."""

import math
from collections.abc import Callable
from functools import partial
from statistics import fmean, median
from typing import Any

import attrs
from _study import Study, convergence, main, objectives, panels, solved

import asktell as at
from asktell.comparison import Record

SOLVERS = ["lares", "uniform-ga", "micro-ga"]

# By variables and peaks, in the order of SOLVERS.
TABLE_1 = {
    (20, 20): ["78", "900", "under 350"],
    (100, 20): ["647", "3,700", "error 0.03"],
    (1000, 20): ["under 30,000", "error 0.16", "error 0.29"],
    (1000, 200): ["under 30,000", "error 0.16", "error 0.29"],
}
# By clauses, in the order of SOLVERS.
TABLE_2 = {200: [0.0003, 0, 0], 1200: [0.0469, 0.0433, 0.050], 2400: [0.0675, 0.0651, 0.071]}
# The bits of a variable, and the mean values of LARES and of the GA.
TABLE_3 = {
    "F1": (15, 3.0, 3.03713),
    "F2": (15, 0.00051, 0.00103),
    "F3": (15, 0, 0),
    "F4": (20, 1.13103, 1.24888),
    "F5": (25, 0, 0),
    "F6": (15, 0.00032, 9423.925),
    "F7": (15, 7.00064, 7.00144),
    "F8": (15, -186.604, -185.588),
    "F9": (15, 1.00786, 1.00559),
    "F10": (15, 0.00247, 0.01058),
    "F11": (15, 0.00064, 0.00079),
    "F12": (15, 0.00153, 0.00153),
    "F13": (15, 0, 0),
    "F14": (20, 0.08927, 0.19275),
    "F15": (15, 4.9654, 14.53298),
}
# By variables, states and limit.
TABLE_4 = {
    (100, 3, 20): 1261,
    (100, 4, 20): 1806,
    (100, 15, 20): 8278,
    (100, 3, 4): 1059,
    (1000, 3, 4): 22_301,
}
# The paper's name for each option, the values to try, and the range that the paper finds good.
PARAMETERS = {
    "recycles": ("RRT", [0, 0.1, 0.5, 1.0, 2, 3], (0.5, 2)),
    "activated": ("c_o", [0.01, 0.1, 0.3, 1.5, 3], (0.1, 1.5)),
    "extracted": ("c_i", [0.01, 0.1, 0.25, 1.5, 3], (0.1, 1.5)),
    "refill": ("LT / V", [0.01, 0.25, 0.5, 0.75, 1], (0.01, 1)),
}


def peaks(study: Study) -> None:
    """Table 1 and Figure 8, one of many peaks."""
    rows = []
    for (variables, count), published in TABLE_1.items():
        small, label = variables <= 100, f"V = {variables}, P = {count}"
        problem = {label: _paying("peaks", variables=variables, peaks=count)}
        runs = study.compare(
            SOLVERS, problem, runs=20 if small else 2, budget=20_000 if small else 30_000
        )
        rows.append([label, *_beside(published, map(_outcome, runs.values()))])
        if variables == 100:
            study.picture("peaks", convergence(runs))
            printed = study.compare("lares:printed=True", problem, runs=20, budget=20_000)
    rows.append(["V = 100, `printed=True`", 647, *map(_outcome, printed.values()), *[""] * 4])
    study.table("peaks", ["", *_header(SOLVERS)], rows)


def l_sat(study: Study) -> None:
    """Table 2, random satisfiability."""
    problems = {str(clauses): _paying("l-sat", clauses=clauses) for clauses in TABLE_2}
    runs = study.compare(SOLVERS, problems, runs=2, budget=30_000)
    study.table(
        "l-sat",
        ["Clauses", *_header(SOLVERS)],
        [
            [c, *_beside(published, [f"{_mean(runs[each, str(c)]):.4f}" for each in SOLVERS])]
            for c, published in TABLE_2.items()
        ],
    )


def functions(study: Study) -> None:
    """Table 3, real functions in binary code."""
    rows = []
    for name, (bits, *published) in TABLE_3.items():
        budget = at.create("problem", name).budget
        solvers = [f"{each}:bits={bits}" for each in SOLVERS[:2]]
        count = 10 if budget <= 6000 else 3 if budget <= 40_000 else 1
        runs = study.compare(solvers, {name: _paying(name)}, runs=count, budget=budget, gap=1e-12)
        means = [f"{_mean(group):.6g}" for group in runs.values()]
        rows.append([name, f"{budget:,}", len(study.seeds(count)), *_beside(published, means)])
    study.table("functions", ["", "Budget", "Runs", *_header(SOLVERS[:2])], rows)


def material(study: Study) -> None:
    """Table 4, peaks with a limit on one material."""
    rows = []
    for (variables, states, limit), published in TABLE_4.items():
        case = {"variables": variables, "states": states, "limit": limit}
        count = 10 if published < 2000 else 3 if variables == 100 else 1
        problem = {str(case): _paying("state-peaks", **case)}
        (runs,) = study.compare("lares:states=15", problem, runs=count, budget=60_000).values()
        rows.append([*case.values(), len(runs), f"{published:,}", _outcome(runs)])
    study.table("material", ["V", "M", "K", "Runs", "Paper", "`lares`"], rows)


def states(study: Study) -> None:
    """Figure 11, a molecule with many states against several bits."""
    rows = []
    for count, published in {4: "about 1.1", 8: "about 1.1", 16: "", 64: "3.5 (M = 63)"}.items():
        problems = {
            f"{count} states": _paying("state-peaks", states=count),
            f"{count} in bits": _paying("peaks", variables=100 * int(math.log2(count))),
        }
        runs = study.compare("lares:states=64", problems, runs=2, budget=100_000).values()
        whole, coded = (fmean(run.evaluations for run in group) for group in runs)
        rows.append([count, *map(_outcome, runs), f"{whole / coded:.1f}", published])
    study.table("states", ["M", "One molecule", "Bits", "Ratio", "Paper"], rows)


def parameters(study: Study) -> None:
    """Figures 15 and 16, one parameter at a time."""
    problems = {
        "peaks, V = 100": _paying("peaks"),
        "F3": _paying("F3"),
        "F10": _paying("F10"),
        "F12": _paying("F12"),
    }
    figure, all_axes = panels(len(PARAMETERS), sharey=True)
    for axes, (option, (symbol, values, good)) in zip(all_axes, PARAMETERS.items(), strict=True):
        solvers = [f"lares:{option}={value}" for value in values]
        runs = study.compare(solvers, problems, runs=5, budget=5000, gap=0.009)
        for problem in problems:
            costs = [median(run.evaluations for run in runs[each, problem]) for each in solvers]
            axes.plot(values, costs, marker="o", label=problem)
        axes.axvspan(*good, color="0.92", zorder=0)
        axes.set(xlabel=f"{symbol} ({option})", xscale="log" if "c_" in symbol else "linear")
    all_axes[0].set(ylabel="median evaluations", yscale="log")
    figure.legend(handles=all_axes[0].lines, loc="outside upper center", ncols=len(problems))
    study.picture("parameters", figure)


def _paying(name: str, **options: Any) -> Callable[[int], at.Benchmark]:
    return partial(_without_free_repeats, name, options)


def _without_free_repeats(name: str, options: dict[str, Any], seed: int) -> at.Benchmark:
    """Binary codes repeat many points. The paper pays for those, as we do on a noisy problem."""
    benchmark = at.create("problem", name, **options, **({} if name in TABLE_3 else {"seed": seed}))
    return attrs.evolve(benchmark, problem=attrs.evolve(benchmark.problem, noisy=True))


def _outcome(runs: list[Record]) -> str:
    """The mean evaluations of the runs that reach a peak, and the mean error unless all do."""
    costs = [run.evaluations for run in runs if run.solved]
    if solved(runs) == len(runs):
        return f"{fmean(costs):,.0f}"
    error = f"error {_mean(runs):.2g}"
    return f"{error} ({len(costs)} solved, in {fmean(costs):,.0f})" if costs else error


def _mean(runs: list[Record]) -> float:
    return fmean(objectives(runs))


def _header(solvers: list[str]) -> list[str]:
    return _beside(["Paper"] * len(solvers), [f"`{each}`" for each in solvers])


def _beside(published: Any, ours: Any) -> list[Any]:
    return [cell for pair in zip(published, ours, strict=True) for cell in pair]


if __name__ == "__main__":
    main(peaks, l_sat, functions, material, states, parameters)
