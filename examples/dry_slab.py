"""Finds the 40 air temperatures that dry a slab with the least loss of a nutrient.

The model, a DAE of 22 states, is in plugins/asktell_benchmarks/processes/slab_drying.py. Copy that
file to start an optimal control problem of your own.
"""

import argparse

import asktell as at

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    # The model is smooth, which suits a method that takes gradients.
    parser.add_argument("--algorithm", default="multistart-sqp", choices=at.registered("algorithm"))
    parser.add_argument("--budget", type=int, default=1000)
    slab = at.create("problem", "slab-drying")
    # Hardly any random profile dries the slab, so start from one that does.
    start = {"air_temperature": [80] * 40}
    result = at.optimize(slab.simulate, slab.problem, x0=start, seed=1, **vars(parser.parse_args()))
    print(result, "\nAir temperature by minute", sep="\n")
    for stage, celsius in enumerate(result.params["air_temperature"]):
        print(f"{7.5 * stage:6.1f}  {celsius:4.1f} C  {'#' * round(celsius - 40)}")
