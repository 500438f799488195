"""NIST's nonlinear regressions (the Statistical Reference Datasets), from a folder of its files."""

import re

import numpy as np
from cutest import Formula

FUNCTIONS = {"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "arctan": np.arctan}


def load(folder, name):
    """'Misra1a:2' begins at the second start, in bounds a thousand times too wide."""
    title, start = name.split(":")
    text = (folder / f"{title}.dat").read_text()
    table = np.array([row.split() for row in re.findall(r"^ *b\d+ = (.*)", text, re.M)], float)
    heading, *rows = text.rpartition("Data:")[2].strip().splitlines()
    data = dict(zip(heading.split(), np.loadtxt(rows).T, strict=True))
    sides = re.search(r"^ *(y|log\[y\]) += (.*?)\+ +e\b", text, re.M | re.S).groups()
    formula = " ".join("({}) - ({})".format(*sides).split()).replace("[", "(").replace("]", ")")
    code = compile(formula, title, "eval")
    scope = FUNCTIONS | data | {"pi": np.pi, "__builtins__": {}}

    def outputs(x):
        with np.errstate(all="ignore"):
            residuals = eval(code, scope, {f"b{i}": b for i, b in enumerate(x, 1)})
        return residuals, np.empty(0), np.empty(0)

    size = abs(table[:, :3]).max(axis=1)
    best = float(re.search(r"Residual Sum of Squares: +(\S+)", text)[1])
    return Formula(outputs, True, table[:, int(start) - 1], -700 * size, 1300 * size, best)
