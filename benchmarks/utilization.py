"""Measures how busy 16 workers are kept, in batches and asynchronously, here and on Dask.

The simulator is a sphere that sleeps for a time spread tenfold around 0.2 s. Each run goes on to a
target. "Busy" is the time spent in the simulator over workers x wall time. The whole call counts,
with the start and the end of its worker processes; the Dask cluster is up beforehand.

One run says little about the evaluations needed, so those are also given as medians of runs on a
simulated clock. The parts "auto_clock" and "auto_local" measure `auto` on a rugged function, to a
budget of 50 evaluations for each worker. It takes about ten minutes, and needs a core to itself.
`python benchmarks/utilization.py local` runs one part.
"""

import heapq
import itertools
import os
import subprocess
import sys
import time
import zlib
from contextlib import ExitStack

import numpy as np

import asktell as at

WORKERS, POPULATION, TARGET, BUDGET = 16, 32, 1e-6, 50_000
PROBLEM = at.Problem.box([-5] * 6, [5] * 6)
SEEDS = range(1000, 1021)
WAYS = {"batches": False, "asynchronous": True}
QUEUED = "one queued"  # Asynchronous, with a second trial waiting at each Dask worker.
BAR = 0.9
DASK_OPTIONS = (
    "--nthreads 1 --no-nanny --memory-limit 0 --death-timeout 60 "
    "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
)
# The self-monitoring of 16 Dask workers would by itself fill much of a small machine.
QUIET_DASK = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "1s",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
}


def duration(trial):
    """Log-uniform from 0.063 to 0.63 s, and unrelated to how good the point is."""
    return 0.2 * 10 ** (zlib.crc32(trial.x.tobytes()) / 2**32 - 0.5)


def sphere(trial):
    return float(np.square(trial.x - 1.3).sum())


def simulate(trial):
    began = time.monotonic()
    time.sleep(duration(trial))
    return {"f": sphere(trial), "seconds": time.monotonic() - began}


def study(way, seed):
    return {
        "algorithm": at.algorithm("de", population=POPULATION, asynchronous=WAYS[way]),
        "stop": at.part("target", value=TARGET),
        "budget": BUDGET,
        "workers": WORKERS,
        "seed": seed,
    }


def measure(fun, options, executor=None):
    began = time.monotonic()
    result = at.optimize(fun, PROBLEM, **options, executor=executor, timeout=60)
    seconds = time.monotonic() - began
    assert "stop" not in options or result.objective <= TARGET
    assert not result.failures
    busy = sum(each.outputs["seconds"] for each in result.history)
    return busy / (WORKERS * seconds), result.evaluations, seconds


def on_simulated_clock(fun, options):
    """What the search alone allows, with workers that cost nothing."""
    optimizer = at.Optimizer(PROBLEM, **options)
    running, now, busy = [], 0.0, 0.0
    while not optimizer.done:
        for trial in optimizer.ask(optimizer.workers - len(running)):
            heapq.heappush(running, (now + duration(trial), trial.id, trial))
        now, _, trial = heapq.heappop(running)
        busy += duration(trial)
        optimizer.tell(trial, fun(trial))
    assert "stop" not in options or optimizer.result().objective <= TARGET
    return busy / (optimizer.workers * now), optimizer.result().evaluations, now


def clock():
    for way in WAYS:
        yield (
            way,
            np.median([on_simulated_clock(sphere, study(way, seed)) for seed in SEEDS], axis=0),
        )


def local():
    for way in WAYS:
        yield way, measure(simulate, study(way, SEEDS[0]))


def rugged(trial):
    return sphere(trial) - 3 * float(np.cos(3 * (trial.x - 1.3)).sum())


def simulate_rugged(trial):
    return simulate(trial) | {"f": rugged(trial)}


def auto_study(way, workers, seed):
    algorithm = at.algorithm("auto", asynchronous=WAYS[way])
    return {"algorithm": algorithm, "budget": 50 * workers, "workers": workers, "seed": seed}


def auto_clock():
    for workers, way in itertools.product((8, 64), WAYS):
        runs = [on_simulated_clock(rugged, auto_study(way, workers, seed)) for seed in SEEDS[:3]]
        yield f"{way} {workers}", np.median(runs, axis=0)


def auto_local():
    for way in WAYS:
        yield way, measure(simulate_rugged, auto_study(way, WORKERS, SEEDS[0]) | {"budget": 3000})


def dask():
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback) as cluster,
        Client(cluster) as client,
        ExitStack() as jobs,
    ):
        for _ in range(WORKERS):  # Each stands alone, as in a job of a batch system.
            command = [
                sys.executable,
                "-m",
                "distributed.cli.dask_worker",
                client.scheduler.address,
            ]
            job = subprocess.Popen(
                command + DASK_OPTIONS.split(),
                env=os.environ | QUIET_DASK,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            jobs.enter_context(job)
            jobs.callback(job.kill)
        client.wait_for_workers(WORKERS, timeout=300)
        for way in WAYS:
            yield way, measure(simulate, study(way, SEEDS[0]), client)
        queued = study("asynchronous", SEEDS[0]) | {"workers": 2 * WORKERS}
        yield QUEUED, measure(simulate, queued, client)


def main():
    parts = {part.__name__: part for part in (clock, local, dask, auto_clock, auto_local)}
    missed = False
    print(f"{WORKERS} workers on {os.cpu_count()} cores")
    print("where      way               busy  evaluations  seconds  load")
    for where in sys.argv[1:] or parts:
        for way, (busy, evaluations, seconds) in parts[where]():
            missed |= "batches" not in way and busy < BAR
            print(
                f"{where:<11}{way:<16}{busy:6.1%}{evaluations:13,.0f}{seconds:9.1f}"
                f"{os.getloadavg()[0]:6.1f}",
                flush=True,
            )
    return f"An asynchronous run was less than {BAR:.0%} busy." if missed else 0


if __name__ == "__main__":
    sys.exit(main())
