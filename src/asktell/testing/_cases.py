"""Small problems that between them hold all that a part must cope with."""

import zlib
from typing import Any

from asktell.engine._batch import Trial
from asktell.problem._benchmark import Benchmark
from asktell.problem._constraints import AtMost, Equal, SumOfSquares
from asktell.problem._outcomes import Failure
from asktell.problem._problem import Problem
from asktell.problem._variables import Binary, Categorical, Integer, Ordinal, Real


def _bowl(trial: Trial) -> float:
    return float(((trial.x - 0.7) ** 2).sum())


def _reactor(trial: Trial) -> Any:
    if zlib.crc32(trial.x.tobytes()) % 3 == 0:
        return Failure("no convergence")
    heat = trial["volume"] * trial["tanks"] + trial["pipe"]
    profit = heat - trial["volume"] ** 2 + (trial["packing"] == "pall") + trial["bypass"]
    return {"profit": profit, "heat": heat, "balance": trial["volume"] - 2 * trial["split"]}


def _fit(trial: Trial) -> Any:
    return {"misfit": [trial["a"] - 1, trial["a"] * trial["b"] - 2, trial["b"] - 1.5]}


def _trade_off(trial: Trial) -> Any:
    if zlib.crc32(trial.x.tobytes()) % 5 == 0:
        return Failure("no convergence")
    size = trial["volume"] * trial["tanks"]
    return {"cost": size + trial["tanks"], "purity": size / (1 + size), "size": size}


CASES = {
    "three reals": Benchmark(Problem.box([-5] * 3, [5] * 3), _bowl),
    "one real": Benchmark(Problem.box([-5], [5]), _bowl),
    "two integers": Benchmark(Problem.box([0, -3], [40, 3], integer=[True, True]), _bowl),
    "mixed variables, constraints and a third of the evaluations failing": Benchmark(
        Problem(
            [
                Real("volume", 0.1, 10, log=True),
                Integer("tanks", 1, 6),
                Binary("bypass"),
                Real("split", 0, 1, when={"bypass": True}),
                Ordinal("pipe", [0.05, 0.08, 0.1]),
                Categorical("packing", ["raschig", "pall", "berl"]),
            ],
            maximize="profit",
            constraints=[AtMost("heat", 6), Equal("balance", 0, tol=0.1)],
        ),
        _reactor,
    ),
    "a sum of squares and a known constraint": Benchmark(
        Problem(
            [Real("a", 0, 3), Real("b", 0, 3)],
            minimize=SumOfSquares("misfit", 3),
            known=lambda params: params["b"] - params["a"],
        ),
        _fit,
    ),
    "two objectives": Benchmark(
        Problem(
            [Real("volume", 0, 3), Integer("tanks", 1, 6)],
            minimize="cost",
            maximize="purity",
            constraints=[AtMost("size", 9)],
        ),
        _trade_off,
    ),
    "every evaluation failing": Benchmark(Problem.box([0, 0], [1, 1]), lambda _trial: Failure()),
}
