"""What the benchmarks of cost share."""

import gc
import time

import numpy as np


def costs(jobs, repeats=7, clock=time.process_time):
    """The least microseconds per step of each (function, *arguments), which returns its steps."""

    def cost(function, *arguments):
        gc.collect()
        began = clock()
        steps = function(*arguments)
        return 1e6 * (clock() - began) / steps

    return np.min([[cost(*job) for job in jobs] for _ in range(repeats)], axis=0)


def report(what, value, limit):
    """Prints a figure beside its limit, and says whether it keeps it."""
    print(f"  {what:<44}{value:8.2f}   limit {limit:.3g}{'   MISSED' * bool(value > limit)}")
    return value <= limit
