"""Designs the cheapest activated-sludge plant that keeps its five effluent limits.

A plain ask/tell loop drives the model, a DAE of 67 states that SUNDIALS IDAS integrates. It is in
plugins/asktell_benchmarks/processes/activated_sludge.py, and returns an `at.Failure` for a design
that does not integrate.
"""

import argparse
import sys

from tqdm import tqdm

import asktell as at


def design(algorithm, budget, seconds, seed):
    plant = at.create("problem", "activated-sludge")
    clock = at.part("time-limit", seconds=seconds)
    optimizer = at.Optimizer(plant.problem, algorithm, budget=budget, seed=seed, stop=clock)
    print(plant.problem, optimizer.algorithm, sep="\n\n", end="\n\n", flush=True)

    with tqdm(total=budget, unit=" runs", mininterval=0.2 if sys.stderr.isatty() else 10) as bar:
        while not optimizer.done:
            for trial in optimizer.ask(1):
                optimizer.tell(trial, plant.simulate(trial))

                so_far = optimizer.result()
                best = f"best {so_far.objective:.0f}" if so_far.feasible else "none feasible"
                bar.set_postfix_str(f"{best}, {so_far.failures} failed", refresh=False)
                bar.update()
    return optimizer.result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto", choices=at.registered("algorithm"))
    parser.add_argument("--budget", type=int, default=1200, help="the most simulations to run")
    parser.add_argument("--seconds", type=float, default=160, help="the most time to take")
    parser.add_argument("--seed", type=int, default=1)
    result = design(**vars(parser.parse_args()))
    print(f"\n{result}")
    sys.exit(0 if result.feasible else "No feasible design was found. Allow more simulations.")
