"""Fits the STAT5 model of Boehm and others (2014) to its measurements, under libRoadRunner.

It needs `pip install libroadrunner`, and the folder Boehm_JProteomeRes2014 of the PEtab benchmark
collection (doi:10.1371/journal.pcbi.1008646), which holds the SBML file and the data.
"""

import argparse
from pathlib import Path

import roadrunner

import asktell as at

RATES = [
    "Epo_degradation_BaF3",
    "k_exp_hetero",
    "k_exp_homo",
    "k_imp_hetero",
    "k_imp_homo",
    "k_phos",
]
SIGMA = {"pSTAT5A_rel": 3.85, "pSTAT5B_rel": 6.59, "rSTAT5A_rel": 3.15}  # As published.
GUESS = [0.01, 0.001, 0.01, 0.01, 1000, 10_000]
LABELLED = 0.107  # The paper's specC17.


def simulate(trial, runner):
    runner.resetAll()
    for name, value in trial.params.items():
        runner[name] = value
    species = ["[STAT5A]", "[STAT5B]", "[pApA]", "[pApB]", "[pBpB]"]
    a, b, aa, ab, bb = runner.simulate(times=trial.times.tolist(), selections=species).T
    active_a, active_b = ab + 2 * aa * LABELLED, ab + 2 * bb * (1 - LABELLED)
    all_a, all_b = active_a + a * LABELLED, active_b + b * (1 - LABELLED)
    return {
        "pSTAT5A_rel": 100 * active_a / all_a,
        "pSTAT5B_rel": 100 * active_b / all_b,
        "rSTAT5A_rel": 100 * all_a / (all_a + all_b),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--budget", type=int, default=1000)
    options = parser.parse_args()

    def load():
        roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
        runner = roadrunner.RoadRunner(str(next(options.folder.glob("model*.xml"))))
        runner.integrator.relative_tolerance = 1e-9
        return runner

    data = at.Measurements(
        next(options.folder.glob("measurementData*.tsv")),
        time="time",
        outputs=list(SIGMA),
        long=("observableId", "measurement"),
        sigma=SIGMA,
    )
    problem = at.Problem([at.Real(name, 1e-5, 1e5, log=True) for name in RATES], minimize=data)
    result = at.optimize(simulate, problem, setup=load, x0=GUESS, budget=options.budget, seed=1)
    print(result.fit)
    print("The report is", result.report("stat5.html"))
