"""Simulations to solve a worst case: stated as scenarios, and with all of them inside one call.

The problems are the minimax ones of Charalambous and Bandler, of Demyanov and Malozemov, QL and
Rosen-Suzuki, as Luksan and Vlcek (2000) list them, and the smallest ball around seven points.
A run is solved within 1e-4 of the best, relative to its size.
"""

import argparse

import numpy as np
from held_out import geometric_mean

import asktell as at

CENTRES = np.vstack([3 * np.eye(6), -np.ones(6) * 0.5])


def rosen_suzuki(x):
    f = x @ (x * [1, 1, 2, 1]) - x @ [5, 5, 21, -7]
    limits = [
        x @ x + x @ [1, -1, 1, -1] - 8,
        x @ (x * [1, 2, 1, 2]) - x[0] - x[3] - 10,
        x @ (x * [2, 1, 1, 0]) + x @ [2, -1, 0, -1] - 5,
    ]
    return [f, *(f + 10 * each for each in limits)]


def cb(x, first):
    return [first, (2 - x[0]) ** 2 + (2 - x[1]) ** 2, 2 * np.exp(x[1] - x[0])]


# The variables, the objective in each scenario, and the best worst case.
PROBLEMS = {
    "cb2": (2, lambda x: cb(x, x[0] ** 2 + x[1] ** 4), 1.9522245),
    "cb3": (2, lambda x: cb(x, x[0] ** 4 + x[1] ** 2), 2),
    "dem": (2, lambda x: [5 * x[0] + x[1], x[1] - 5 * x[0], x @ x + 4 * x[1]], -3),
    "ql": (2, lambda x: x @ x + 10 * np.array([0, 4 - x @ [4, 1], 6 - x @ [1, 2]]), 7.2),
    "rosen-suzuki": (4, rosen_suzuki, -44),
    "ball": (6, lambda x: np.square(x - CENTRES).sum(axis=1), 7.5),
}


def simulations(name, as_scenarios, seed):
    n, pieces, best = PROBLEMS[name]
    count = len(pieces(np.zeros(n)))
    scenarios = {f"s{k}": {"k": k} for k in range(count)} if as_scenarios else None
    result = at.optimize(
        lambda trial: pieces(trial.x)[trial["k"]] if as_scenarios else max(pieces(trial.x)),
        at.Problem.box([-4] * n, [6] * n, scenarios=scenarios),
        budget=1500 * (count if as_scenarios else 1),
        stop=at.part("target", value=best, tol=1e-4 * abs(best)),
        seed=seed,
    )
    return result.evaluations * (1 if as_scenarios else count)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds, ratios = range(1000, 1000 + parser.parse_args().seeds), []
    for name in PROBLEMS:
        one, many = (np.mean([simulations(name, way, s) for s in seeds]) for way in (False, True))
        ratios.append(many / one)
        print(f"{name:14} in one call {one:7.0f}   as scenarios {many:7.0f}", flush=True)
    print(
        f"Scenarios need {geometric_mean(ratios):.2f} times as many, and at most {max(ratios):.2f}."
    )
