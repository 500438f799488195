"""Designs the cheapest activated-sludge plant that keeps its five effluent limits."""

import argparse
import sys

from tqdm import tqdm

import asktell as at
from activated_sludge import PROBLEM, Plant


def design(algorithm, budget, seconds, seed):
    simulate = Plant()
    clock = at.part("time-limit", seconds=seconds)
    optimizer = at.Optimizer(PROBLEM, algorithm, budget=budget, seed=seed, stop=clock)
    print(PROBLEM, optimizer.algorithm, sep="\n\n", end="\n\n", flush=True)

    with tqdm(total=budget, unit=" runs", mininterval=0.2 if sys.stderr.isatty() else 10) as bar:
        while not optimizer.done:
            for trial in optimizer.ask(1):
                optimizer.tell(trial, simulate(**trial.params))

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
