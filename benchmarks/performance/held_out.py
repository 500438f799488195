"""What the studies with a tuning half and a reporting half share."""

import argparse
import json
from pathlib import Path

import numpy as np

RECORDED = Path(__file__).with_name("recorded")


def arguments(description, peer, seeds):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--half", choices=["tuning", "reporting"], default="tuning")
    if peer:
        parser.add_argument("--solvers", nargs="+", default=["auto", peer])
    parser.add_argument("--problems", nargs="+", help="in place of the half")
    parser.add_argument("--seeds", type=int, default=seeds)
    return parser


def recorded(study, problem, seeds, run):
    """A peer's figure for each seed. Only those that its file lacks are run, and then kept."""
    path = RECORDED / f"{study}.json"

    def read():
        return json.loads(path.read_text()) if path.exists() else {}

    while len(figures := read().get(problem, [])) < seeds:
        figures.append(run(len(figures)))
        kept = read() | {problem: figures}
        lines = [f"  {json.dumps(name)}: {json.dumps(row)}" for name, row in kept.items()]
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return figures


def geometric_mean(numbers):
    return float(np.exp(np.mean(np.log(list(numbers)))))
