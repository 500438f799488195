"""How often the 95 % intervals of a kinetic DAE's parameters cover the truth."""

import argparse

import casadi
import numpy as np

import asktell as at
from asktell_simulators import DAE

TRUTH = {"k1": 0.8, "k2": 0.3, "energy": 45.0, "adsorption": 2.0}
TIMES, TEMPERATURES = np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8]), (320.0, 350.0)
SIGMA = {"A": 0.005, "B": 0.015}
VARIABLES = [
    at.Real("k1", 0.01, 10, log=True),
    at.Real("k2", 0.01, 10, log=True),
    at.Real("energy", 10, 100),
    at.Real("adsorption", 0, 20),
]


def equations(v):
    """A -> B -> C, where A reacts on a surface whose coverage is an algebraic state."""
    warmth = casadi.exp(-v.energy / 8.314e-3 * (1 / v.T - 1 / 335))
    first, second = v.k1 * warmth * v.A * v.free, v.k2 * warmth * v.B
    return {"A": -first, "B": first - second, "free": v.free * (1 + v.adsorption * v.A) - 1}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--sigma", action="store_true", help="tell the standard deviations")
    options = parser.parse_args()
    model = {"states": {"A": 1, "B": 0}, "algebraic": {"free": 0.5}, "final_time": 8}
    exact = DAE(equations, outputs={n: {"value": n, "at": TIMES} for n in SIGMA}, **model)
    curves = [exact(TRUTH | {"T": each}) for each in TEMPERATURES]
    reactor, covered = DAE(equations, outputs=list(SIGMA), **model), []
    for seed in range(1000, 1000 + options.sets):
        rng = np.random.default_rng(seed)
        table = {"T": np.repeat(TEMPERATURES, len(TIMES)), "t": np.tile(TIMES, len(curves))}
        for name, sigma in SIGMA.items():
            table[name] = rng.normal(np.concatenate([each[name] for each in curves]), sigma)
        sigma = SIGMA if options.sigma else None
        data = at.Measurements(table, time="t", outputs=list(SIGMA), conditions="T", sigma=sigma)
        problem, start = at.Problem(VARIABLES, minimize=data), [0.5, 0.5, 60, 1]
        fit = at.optimize(reactor, problem, budget=100, x0=start, seed=seed, progress=False).fit
        covered.append(
            [fit.intervals[n][0] <= true <= fit.intervals[n][1] for n, true in TRUTH.items()]
        )
    shares = np.mean(covered, axis=0)
    print(
        *(f"{n} {s:.1%}" for n, s in zip(TRUTH, shares, strict=True)),
        f"all {shares.mean():.1%}",
        sep=", ",
    )
