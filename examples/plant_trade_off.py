"""Trades the cost of an activated-sludge plant against the nitrogen in its effluent.

It is the plant of design_plant.py, in which total nitrogen is an objective as well as a limit.
The front says what each g/m3 costs, so a stricter permit needs no new study.
"""

import argparse
import functools
import os

import attrs

import asktell as at


@functools.cache
def plant():
    return at.create("problem", "activated-sludge")


def simulate(trial):
    return plant().simulate(trial)


def trade_off(budget, seed, workers, store):
    problem = attrs.evolve(plant().problem, minimize=["cost", "total_nitrogen"])
    return at.optimize(simulate, problem, budget=budget, seed=seed, workers=workers, store=store)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=300, help="the most simulations to run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=os.cpu_count() or 1)
    parser.add_argument("--store", help="a file from which a later run goes on")
    result = trade_off(**vars(parser.parse_args()))
    print(result, end="\n\n")
    for permit in 18, 15, 12, 10:
        try:
            design = result.best_under(at.AtMost("total_nitrogen", permit))
            print(f"A permit of {permit} g N/m3 costs {design.outputs['cost']:,.0f}.")
        except ValueError as error:
            print(error)
    print(f"The report is {result.report('plant-trade-off.html')}")
