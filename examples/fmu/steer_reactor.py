"""Finds the charge and the jacket temperatures that make most of B in a reactor that is an FMU."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import asktell as at
from asktell_simulators import FMU

PROBLEM = at.Problem(
    variables=[
        at.Real("charge", 0.5, 3, unit="mol/L"),
        at.Real("jacket", 290, 350, size=5, unit="K"),
    ],
    maximize="product",
    constraints=[at.AtMost("peak", 345, unit="K")],
)


def build(folder):
    """Yours will come from a modelling tool. This one needs `pip install pythonfmu`."""
    source = Path(__file__).with_name("batch_reactor.py")
    subprocess.run(
        [sys.executable, "-m", "pythonfmu", "build", "-f", source, "-d", folder], check=True
    )
    return Path(folder, "BatchReactor.fmu")


def reactor(path):
    return FMU(
        path,
        final_time=2,
        controls={"jacket": "linear"},
        outputs={"product": {"last": "b"}, "peak": {"greatest": "temperature"}},
        samples=100,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=400)
    budget = parser.parse_args().budget
    with tempfile.TemporaryDirectory() as folder:
        # In a worker, an FMU that hangs or crashes costs one trial and not the run.
        simulate = reactor(build(folder))
        print(at.optimize(simulate, PROBLEM, budget=budget, seed=1, workers=1, timeout=60))
