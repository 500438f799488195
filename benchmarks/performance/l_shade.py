"""`l-shade` against Minion's L-SHADE, on CEC 2014 functions of ten variables, with equal settings.

It needs `pip install minionpy`, which also has the functions. Minion draws a number that leaves
its bounds anew, where the paper and we go halfway to the bound.
"""

import minionpy
import numpy as np
from scipy.stats import mannwhitneyu

import asktell as at

N, BUDGET, SEEDS = 10, 100_000, range(1, 6)
FUNCTIONS = [1, 8, 9, 11]


def ours(function, seed):
    box = at.Problem.box([-100] * N, [100] * N)
    optimizer = at.Optimizer(box, "l-shade", budget=BUDGET, seed=seed)
    while batch := optimizer.ask():
        optimizer.tell(batch, np.array(function(batch.x.tolist())))
    return optimizer.result().objective


def theirs(function, seed):
    options = {"population_size": 18 * N, "x_tol": 0.0}
    solver = minionpy.LSHADE(
        function, [(-100, 100)] * N, maxevals=BUDGET, seed=seed, options=options
    )
    return solver.optimize().fun


if __name__ == "__main__":
    print("function  median error, ours  Minion's  rank-sum p")
    for number in FUNCTIONS:
        function = minionpy.CEC2014Functions(number, N)
        errors = np.array([[solve(function, seed) for seed in SEEDS] for solve in (ours, theirs)])
        errors = np.where(errors - 100 * number < 1e-8, 0, errors - 100 * number)
        mine, other = np.median(errors, axis=1)
        print(
            f"F{number:<8} {mine:18.3g} {other:9.3g} {mannwhitneyu(*errors).pvalue:11.2g}",
            flush=True,
        )
