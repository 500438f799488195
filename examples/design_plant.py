"""Designs the cheapest activated-sludge plant that keeps its five effluent limits.

A plain ask/tell loop keeps every core busy with the model, a DAE of 67 states that SUNDIALS IDAS
integrates. It is in plugins/asktell_benchmarks/processes/activated_sludge.py, and returns an
`at.Failure` for a design that does not integrate.
"""

import argparse
import contextlib
import functools
import os
import sys
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait

from tqdm import tqdm

import asktell as at


@functools.cache
def plant():
    return at.create("problem", "activated-sludge")


def simulate(trial):
    return plant().simulate(trial)


def design(algorithm, budget, seconds, seed, workers):
    search = at.Builder.like(algorithm).stop(at.part("time-limit", seconds=seconds))
    with contextlib.suppress(ValueError):  # A method that takes one step after another cannot be.
        search = at.Builder.like(search.asynchronous().build())
    problem = plant().problem
    optimizer = at.Optimizer(problem, search.build(), budget=budget, seed=seed, workers=workers)
    print(f"{problem}\nwith {algorithm}, {workers} at a time\n", flush=True)

    bar = tqdm(total=budget, unit=" runs", mininterval=0.2 if sys.stderr.isatty() else 10)
    with ProcessPoolExecutor(workers) as pool, bar:
        running = {}
        while not optimizer.done:
            for trial in optimizer.ask(workers - len(running)):
                running[pool.submit(simulate, trial)] = trial
            for finished in wait(running, return_when=FIRST_COMPLETED).done:
                optimizer.tell(running.pop(finished), finished.result())
                bar.update()

            so_far = optimizer.result()
            best = f"best {so_far.objective:.0f}" if so_far.feasible else "none feasible"
            bar.set_postfix_str(f"{best}, {so_far.failures} failed", refresh=False)
    return optimizer.result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="auto", choices=at.registered("algorithm"))
    parser.add_argument("--budget", type=int, default=1200, help="the most simulations to run")
    parser.add_argument("--seconds", type=float, default=160, help="the most time to take")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    result = design(**vars(parser.parse_args()))
    print(f"\n{result}")
    sys.exit(0 if result.feasible else "No feasible design was found. Allow more simulations.")
