"""Compares `result.fit` with NIST's certified standard deviations, from the second start."""

import argparse
import re
import warnings
from pathlib import Path

import nist
import numpy as np

import asktell as at


def worst_error(path, options):
    table = np.array(
        [r.split() for r in re.findall(r"^ *b\d+ = (.*)", path.read_text(), re.M)], float
    )
    start, size = table[:, 1], abs(table[:, :3]).max(axis=1)
    outputs = nist.load(path.parent, f"{path.stem}:2").outputs
    data = outputs(start)[0]

    def simulate(trial):
        residuals = outputs(trial.x)[0]
        return {"r": np.array([float(f"{r:.{options.digits}g}") for r in residuals])}

    bounds = start - options.width * size, start + options.width * size
    problem = at.Problem(
        [at.Real("b", *bounds, size=len(start))], minimize=at.SumOfSquares("r", len(data))
    )
    budget = options.budget * len(start)
    with warnings.catch_warnings(action="ignore"):
        result = at.optimize(
            simulate, problem, x0=start, budget=budget, seed=options.seed, progress=False
        )
    fit = result.fit
    error = abs(fit.errors["b"] / table[:, 3] - 1).max()
    off = (abs(result.x - table[:, 2]) / table[:, 3]).max()
    print(f"{path.stem:10} {error:9.2%}  best off by {off:.1g} errors", *fit.notes, flush=True)
    return error


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds NIST's .dat files")
    parser.add_argument("--budget", type=int, default=60, help="for each parameter")
    parser.add_argument("--width", type=float, default=2, help="of the bounds, in sizes")
    parser.add_argument("--digits", type=int, default=17, help="that the simulator prints")
    parser.add_argument("--seed", type=int, default=1000)
    options = parser.parse_args()
    paths = [path for path in sorted(options.folder.glob("*.dat")) if path.stem != "Lanczos1"]
    errors = np.array([worst_error(path, options) for path in paths])
    print(f"{np.count_nonzero(errors < 0.01)} of {len(errors)} within 1 %")
