"""Measures `auto` and its peers, for docs/performance.md.

python benchmarks/performance/measure.py engineering
python benchmarks/performance/measure.py lm --solvers auto SLSQP --seeds 3 --out results
"""

import argparse
import time
from pathlib import Path

import awkward
import coco
from peers import PEERS

import asktell as at
from asktell.comparison import compare

FIRST_SEED = 1000  # Those below were used for tuning.
ENGINEERING = ["minlp", "engineering"]
CONSTRAINED = [*ENGINEERING, "g"]
NOISY = {"gap": 1e-3, "rough": {"noise": 1e-6, "failures": 0.05}}
DISGUISED = {"rough": {"shift": True, "mirror": True, "rescale": True}}
MANY_BASINS = (
    "p1 p3 p4 p4r dispatch g01 g08 g13 b2 easom shubert shekel5 schwefel6 rastrigin10 griewank10"
)
FIVE_OR_MORE = (
    "p4 p5 p6 p7 g01 g03 g04 g07 g09 g10 g13 hartmann6 schwefel6 trid6 trid10 rastrigin10 "
    "griewank10 sum_squares10 rosenbrock10 zakharov10 rastrigin20 griewank20 sum_squares20 "
    "rosenbrock20 zakharov20 powell24 levy30 sphere30 ackley30"
)

# The problems and the rules of each study.
STUDIES = {
    "engineering": (ENGINEERING, {}),
    "g": ("g", {}),
    "lm": ("lm", {}),
    "noisy": (CONSTRAINED, NOISY),
    "disguised": (ENGINEERING, DISGUISED),
    "profile": (CONSTRAINED, {"budget": 2000}),
    "peaks": (awkward.PEAKS, {"budget": 2000, "gap": 1e-3}),
    "edges": (awkward.EDGES, {"budget": 2000, "gap": 1e-3}),
    "choices": (awkward.RINGS, {"budget": 5000}),
    "basins": (MANY_BASINS.split(), {"budget": 8000}),
    **{f"bbob-{n}": (coco.suite("bbob", n), {"budget": 4000 * n}) for n in (2, 5, 10, 20)},
    **{f"mixint-{n}": (coco.suite("bbob-mixint", n), {"budget": 2000 * n}) for n in (5, 10, 20)},
    "sludge": ("activated-sludge", {"stop_at_target": False}),
    "slab": ("slab-drying", {}),
    "pinene": ("alpha-pinene", {}),
    "cec2005": ("cec2005", {}),
    "rounds": (FIVE_OR_MORE.split(), {}),
}


def solver(name):
    """A peer, a registered algorithm, or `auto` less one of its parts, as in 'auto-no-jde'."""
    if name.startswith("auto-no-"):
        return at.Builder.like("auto").without(name.removeprefix("auto-no-")).build()
    return PEERS.get(name, name)


def own_time():
    """The CPU time of an evaluation at 30 variables, in each stretch of one long run."""
    benchmark = at.create("problem", "ackley30")
    optimizer = at.Optimizer(benchmark.problem, budget=100_000, seed=FIRST_SEED)
    told = 0
    for end in (1000, 10_000, 50_000, 100_000):
        began, first = time.process_time(), told
        while told < end:
            batch = optimizer.ask()
            optimizer.tell(batch, benchmark.simulate(batch))
            told += len(batch)
        print(f"up to {told:,}: {(time.process_time() - began) / (told - first) * 1e6:.0f} us")


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=[*STUDIES, "own-time"])
    parser.add_argument("--solvers", nargs="+", default=["auto"], help=f"also {', '.join(PEERS)}")
    parser.add_argument("--problems", nargs="+", help="in place of the study's own")
    parser.add_argument("--seeds", type=int, default=25)
    parser.add_argument("--budget", type=int, help="in place of the study's own")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    parser.add_argument("--out", type=Path, help="a folder for tables, plots and finished runs")
    given = parser.parse_args()
    if given.study == "own-time":
        return own_time()
    problems, rules = STUDIES[given.study]
    if given.out:
        given.out.mkdir(parents=True, exist_ok=True)
    comparison = compare(
        {name: solver(name) for name in given.solvers},
        given.problems or problems,
        seeds=range(FIRST_SEED, FIRST_SEED + given.seeds),
        workers=given.workers,
        jobs=given.jobs,
        store=given.out and given.out / "runs.jsonl",
        **rules | ({"budget": given.budget} if given.budget else {}),
    )
    print(comparison)
    if given.out:
        comparison.write(given.out, plots=False)
        comparison.plot_data_profile().savefig(given.out / "data-profile.png")
    return None


if __name__ == "__main__":
    main()
