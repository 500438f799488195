"""Two real simulators, from a design that works, beside SciPy's COBYQA.

python benchmarks/performance/simulators.py --half reporting

Each half has a charging protocol in PyBaMM and an amplifier in ngspice, with limits and a start of
its own. A cell is the median count of simulations to come within 1 % and 0.2 % of the best known
design, and the worst gap at the end. Needs `pybamm` and the program `ngspice`.
"""

import os
import re
import subprocess
import time
import warnings
from functools import partial
from pathlib import Path

import attrs
import numpy as np
from held_out import arguments, recorded
from scipy import optimize

import asktell as at

PEER = "cobyqa"
GAPS = (0.01, 0.002)
TOL = 1e-4  # Of each limit, which is scaled to about 1.


@attrs.frozen
class Study:
    """`simulate` gives `f` and `g`, or None if it fails."""

    variables: list
    simulate: object
    x0: list
    best: float
    budget: int
    workers: int = 1


def charging(minutes, ambient, hottest, x0, best):
    """Four constant currents put the most charge into a cell, without heat or lithium plating."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"
    import pybamm

    values = pybamm.ParameterValues("Chen2020")
    values.set_initial_state(0.1)
    values["Ambient temperature [K]"] = values["Initial temperature [K]"] = 273.15 + ambient
    values["Current function [A]"], values["Upper voltage cut-off [V]"] = "[input]", 4.3
    simulation = pybamm.Simulation(
        pybamm.lithium_ion.SPMe({"thermal": "lumped", "heat of mixing": "false"}),
        None,
        None,
        values,
    )
    simulation.build(inputs={"Current function [A]": -1})
    anode = "Negative electrode surface potential difference at separator interface [V]"

    def simulate(currents):
        solution, g = None, []
        for current in currents:
            inputs = {"Current function [A]": -current}
            try:
                solution = simulation.solver.step(
                    solution, simulation.built_model, 15.0 * minutes, inputs=inputs, save=False
                )
            except pybamm.SolverError:
                return None
            if solution.termination != "final time":
                return None
            heat = solution["Volume-averaged cell temperature [C]"].entries.max()
            g += [(heat - hottest) / 10, -10 * solution[anode].entries.min()]
        return -np.mean(currents) * minutes / 60, [*g, solution["Voltage [V]"].entries.max() - 4.2]

    return Study([at.Real(f"i{k}", 0.5, 15) for k in range(4)], simulate, x0, best, budget=80)


def amplifier(load, megahertz, slew, x0, best):
    """The least power within 18 limits. ngspice prints seven digits."""
    netlist = Path(__file__).with_name("amplifier.cir").read_text()
    ranges = {"bias": (2, 200), "cc": (0.3, 30), "rz": (0.05, 20)}
    ranges |= dict.fromkeys(("w1", "w3", "w5", "w6", "w7"), (1, 500))
    least = {"gain": 74, "unity": megahertz * 1e6, "margin": 60, "slew": slew, "drive": slew}
    least |= {"top": 2, "common_top": 2, "offset": -0.5, "drive1": 0.1, "drive6": 0.1}
    least |= dict.fromkeys(["room1", "room2", "room4", "room5"], 0.2)
    most = {"bottom": -1.8, "common_bottom": -0.75, "offset": 0.5}

    def simulate(x):
        sizes = dict(zip(ranges, map(float, x), strict=True))
        text = netlist.format(load=load, **sizes)
        printed = subprocess.run(["ngspice", "-b"], input=text, capture_output=True, text=True)
        found = {k: float(v) for k, v in re.findall(r"(?m)^(\w+) += +(\S+)$", printed.stdout)}
        if not found.keys() >= least.keys():
            return None
        g = [(limit - found[name]) / abs(limit) for name, limit in least.items()]
        g += [(found[name] - limit) / abs(limit) for name, limit in most.items()]
        area = 2 * sizes["w1"] + 2 * sizes["w3"] + sizes["w5"] + sizes["w6"] + sizes["w7"]
        return found["power"], [*g, area / 600 - 1]

    variables = [at.Real(name, *bounds, log=True) for name, bounds in ranges.items()]
    return Study(variables, simulate, x0, best, budget=250, workers=2)


HALVES = {
    "tuning": {
        "charging-warm": partial(charging, 30, 25, 40, [4.2] * 4, -2.95982),
        "amplifier-slow": partial(amplifier, 10, 10, 15, [60, 4, 1, 30, 20, 8, 150, 30], 0.80496),
    },
    "reporting": {
        "charging-cool": partial(charging, 40, 15, 32, [4.5, 4.2, 3.8, 3.5], -3.41391),
        "amplifier-fast": partial(
            amplifier, 4, 40, 50, [100, 2, 0.7, 60, 30, 10, 180, 30], 1.16008
        ),
    },
}


class Log:
    """The gap of the best feasible design after each simulation."""

    def __init__(self, study):
        self.study, self.gaps, self.failures = study, [], 0

    def __call__(self, x):
        outcome, best = self.study.simulate(x), self.study.best
        self.failures += outcome is None
        gap = (outcome[0] - best) / abs(best) if outcome and max(outcome[1]) <= TOL else np.inf
        self.gaps.append(min([gap, *self.gaps[-1:]]))
        return outcome

    def figures(self):
        gaps = np.array(self.gaps[: self.study.budget])
        counts = [int(np.sum(gaps > gap)) + 1 if gaps[-1] <= gap else 9999 for gap in GAPS]
        return [*counts, self.failures, round(min(float(gaps[-1]), 99), 6)]


def with_asktell(algorithm, study, seed):
    log, size = Log(study), len(study.simulate(study.x0)[1])
    limits = [at.AtMost("g", 0, size=size, tol=TOL)]
    problem = at.Problem(study.variables, minimize="f", constraints=limits)
    settings = {"budget": study.budget, "workers": study.workers, "x0": study.x0, "seed": seed}
    optimizer = at.Optimizer(problem, algorithm, **settings)
    while trials := optimizer.ask():
        for trial in trials:
            outcome = log(trial.x)
            optimizer.tell(
                trial, dict(zip("fg", outcome, strict=True)) if outcome else at.Failure()
            )
    return log.figures()


def with_cobyqa(study, _seed):
    """In the unit box, from a radius of 0.05. A failure is told as NaN."""
    log, seen, size = Log(study), {}, len(study.simulate(study.x0)[1])
    scale, back = (np.log, np.exp) if study.variables[0].log else (np.array, np.array)
    lower, upper = scale([[each.lower, each.upper] for each in study.variables]).T

    def outcome(u):
        if u.tobytes() not in seen:
            seen[u.tobytes()] = log(back(lower + u * (upper - lower))) or (np.nan, [np.nan] * size)
        return seen[u.tobytes()]

    with warnings.catch_warnings(action="ignore"):
        optimize.minimize(
            lambda u: outcome(u)[0],
            (scale(study.x0) - lower) / (upper - lower),
            method="COBYQA",
            bounds=[(0, 1)] * len(lower),
            constraints=optimize.NonlinearConstraint(lambda u: outcome(u)[1], -np.inf, 0),
            options={"initial_tr_radius": 0.05, "maxfev": study.budget},
        )
    return log.figures()


if __name__ == "__main__":
    given = arguments(__doc__, PEER, seeds=3).parse_args()
    for name in given.problems or HALVES[given.half]:
        study = (HALVES["tuning"] | HALVES["reporting"])[name]()
        for solver in given.solvers:
            if solver == PEER:
                runs = recorded(f"simulators-{PEER}", name, 1, partial(with_cobyqa, study))
            else:
                runs = [with_asktell(solver, study, seed) for seed in range(given.seeds)]
            *counts, failures, _ = np.median(runs, axis=0)
            shown = ", ".join(f"{count:.0f}" if count <= study.budget else "-" for count in counts)
            worst = max(run[-1] for run in runs)
            print(f"{name:16} {solver:8} {shown}; {failures:.0f} failed; at worst {worst:.2%}")
    print(f"{time.process_time():.0f} s of CPU")
