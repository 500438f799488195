"""Measures how long the quick commands take, as ratios to `import numpy` in the same run.

Times are the CPU seconds of a fresh process, and each is the least of several interleaved runs.
Bytecode is cached, as it is in an installed package.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import asktell as at
from asktell.study._example import write_example
from asktell.study._study import read_study

EVALUATIONS, REPEATS, MOST = 1000, 7, 3
BASE = "import numpy"
COMMANDS = {
    BASE: ["-c", BASE],
    "asktell --help": ["-m", "asktell", "--help"],
    "asktell list": ["-m", "asktell", "list"],
    "asktell status": ["-m", "asktell", "status", "study.toml"],
}


def fill_store(folder):
    """One ask and one tell for each evaluation, which is the most that `status` has to read."""
    study = read_study(write_example(folder)[0])
    with at.Optimizer(study.problem, "de", budget=EVALUATIONS, seed=1, store=study.store) as run:
        while trials := run.ask(1):
            volume, coolant, *_ = trials[0].x
            run.tell(trials[0], {"cost": volume, "purity": volume, "peak_temperature": coolant})


def cpu_seconds(arguments, folder):
    # NumPy's idle threads would be counted, and flatter the ratios.
    env = os.environ | {"PYTHONPYCACHEPREFIX": f"{folder}/cache", "OPENBLAS_NUM_THREADS": "1"}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=env, capture_output=True, check=True
    )
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    with tempfile.TemporaryDirectory(
        dir="/dev/shm" if os.path.isdir("/dev/shm") else None
    ) as folder:
        fill_store(Path(folder))
        runs = [[cpu_seconds(each, folder) for each in COMMANDS.values()] for _ in range(REPEATS)]
    least = dict(zip(COMMANDS, map(min, zip(*runs, strict=True)), strict=True))
    for name, seconds in least.items():
        print(f"{name:16}{seconds:6.3f} s {seconds / least[BASE]:5.1f} times")
    if max(least.values()) > MOST * least[BASE]:
        sys.exit(f"A command takes more than {MOST} times as long as {BASE}.")


if __name__ == "__main__":
    main()
