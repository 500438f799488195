"""COCO's `bbob` and `bbob-mixint` suites as benchmarks. Needs `coco-experiment`."""

import contextlib
import tempfile
from functools import partial

import numpy as np

import asktell as at

GAP = 1e-4  # Absolute, as the optimal values are arbitrary offsets.


def suite(name, dimension):
    """The 24 functions. Each makes a benchmark from a seed, which picks the instance."""
    return {f"{name}-f{n}": partial(_benchmark, name, n, dimension) for n in range(1, 25)}


def _benchmark(name, number, dimension, seed):
    import cocoex

    choice = f"dimensions:{dimension} function_indices:{number}"
    function = cocoex.Suite(name, f"instances:{2 + seed % 14}", choice).get_problem(0)
    # COCO gives its optimum away only as a file in the working directory.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        function._best_parameter("print")
        best = float(function(np.loadtxt("._bbob_problem_best_parameter.txt")))
    integer = np.arange(dimension) < function.number_of_integer_variables
    problem = at.Problem.box(function.lower_bounds, function.upper_bounds, integer=integer)

    def simulate(trials):
        return np.apply_along_axis(function, -1, trials.x)

    return at.Benchmark(problem, simulate, best, vectorized=True, gap=GAP)
