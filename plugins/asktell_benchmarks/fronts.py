"""The usual problems with several objectives, each with a sample of its true front.

ZDT is from Zitzler, Deb and Thiele 2000, and DTLZ from Deb and others 2005. BNH, TNK and OSY have
constraints, and are as in Deb's book of 2001.
"""

from collections.abc import Callable
from functools import partial

import moocore
import numpy as np
from numpy import cos, pi, sin

import asktell as at
from asktell import Array
from asktell_benchmarks._formula import Column, Formula, Outcome

_SAMPLES = 5000  # Of the Pareto set.


def zdt(number: int, variables: int | None = None) -> at.Benchmark:
    """A ZDT problem: two objectives, of 30 variables in numbers 1 to 3, and else of 10."""
    n = variables or (30 if number <= 3 else 10)
    if n < 2:
        raise ValueError(f"zdt{number} needs at least 2 variables, not {n}.")

    def formula(x: Array) -> Outcome:
        f, rest = x[:, 0], x[:, 1:]
        g = 1 + 9 * rest.mean(axis=1) ** (0.25 if number == 6 else 1)
        if number == 4:
            g = 1 + (10 + rest**2 - 10 * cos(4 * pi * rest)).sum(axis=1)
        if number == 6:
            f = 1 - np.exp(-4 * f) * sin(6 * pi * f) ** 6
        h = 1 - (f / g) ** (2 if number in (2, 6) else 0.5)
        return np.c_[f, g * h - (number == 3) * f * sin(10 * pi * f)], [], []

    lower, upper = np.zeros(n), np.ones(n)
    if number == 4:
        lower[1:], upper[1:] = -5, 5
    return _benchmark(formula, lower, upper, _grid(1, n, 0))


def dtlz(number: int, objectives: int = 3, variables: int | None = None) -> at.Benchmark:
    """A DTLZ problem, whose front is a plane (1), a sphere (2) or in pieces (7)."""
    n = variables or objectives - 1 + {1: 5, 2: 10, 7: 20}[number]
    if not 2 <= objectives <= n:
        raise ValueError(f"dtlz{number} needs from 2 to {n} objectives, not {objectives}.")

    def formula(x: Array) -> Outcome:
        place, rest = x[:, : objectives - 1], x[:, objectives - 1 :]
        if number == 7:
            last = objectives * (2 + 9 * rest.mean(axis=1))
            return np.c_[place, last - (place * (1 + sin(3 * pi * place))).sum(axis=1)], [], []
        if number == 1:
            size = 0.5 + 50 * (1 + (rest - 0.5) ** 2 - cos(20 * pi * (rest - 0.5))).sum(axis=1)
            return _shape(size, place, 1 - place), [], []
        size = 1 + ((rest - 0.5) ** 2).sum(axis=1)
        return _shape(size, cos(place * pi / 2), sin(place * pi / 2)), [], []

    optima = _grid(objectives - 1, n, 0 if number == 7 else 0.5)
    return _benchmark(formula, np.zeros(n), np.ones(n), optima)


zdt1, zdt2, zdt3, zdt4, zdt6 = (partial(zdt, number) for number in (1, 2, 3, 4, 6))
dtlz1, dtlz2, dtlz7 = (partial(dtlz, number) for number in (1, 2, 7))


def bnh() -> at.Benchmark:
    """Binh and Korn's: two bowls, with constraints that do not touch the front."""

    def formula(x: Array) -> Outcome:
        a, b = x.T
        f = np.c_[4 * a**2 + 4 * b**2, (a - 5) ** 2 + (b - 5) ** 2]
        return f, [(a - 5) ** 2 + b**2 - 25, 7.7 - (a - 8) ** 2 - (b + 3) ** 2], []

    along = np.linspace(0, 5, _SAMPLES)
    return _benchmark(formula, [0, 0], [5, 3], np.c_[along, along.clip(0, 3)])


def tnk() -> at.Benchmark:
    """Tanaka's: the front is pieces of a wavy constraint."""

    def formula(x: Array) -> Outcome:
        a, b = x.T
        wave = 1 + 0.1 * cos(16 * np.arctan2(a, b)) - a**2 - b**2
        return x.copy(), [wave, (a - 0.5) ** 2 + (b - 0.5) ** 2 - 0.5], []

    angle = np.linspace(0, pi / 2, _SAMPLES)
    optima = np.sqrt(1 + 0.1 * cos(16 * angle))[:, None] * np.c_[sin(angle), cos(angle)]
    return _benchmark(formula, [0, 0], [pi, pi], optima)


def osy() -> at.Benchmark:
    """Osyczka and Kundu's: five stretches of front, each at a corner of other constraints."""

    def formula(x: Array) -> Outcome:
        a, b, c, d, e, f = x.T
        first = 25 * (a - 2) ** 2 + (b - 2) ** 2 + (c - 1) ** 2 + (d - 4) ** 2 + (e - 1) ** 2
        g = [2 - a - b, a + b - 6, b - a - 2, a - 3 * b - 2, (c - 3) ** 2 + d - 4]
        return np.c_[-first, (x**2).sum(axis=1)], [*g, 4 - (e - 3) ** 2 - f], []

    stretches = [
        ([5, 1, 1, 0, 5, 0], [5, 1, 5, 0, 5, 0]),
        ([5, 1, 1, 0, 1, 0], [5, 1, 5, 0, 1, 0]),
        ([2, 0, 1, 0, 1, 0], [5, 1, 1, 0, 1, 0]),
        ([0, 2, 1, 0, 1, 0], [0, 2, 5, 0, 1, 0]),
        ([0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]),
    ]
    optima = np.vstack([np.linspace(*ends, _SAMPLES // 5) for ends in stretches])
    return _benchmark(formula, [0, 0, 1, 0, 1, 0], [10, 10, 5, 6, 5, 10], optima)


def _shape(size: Column, along: Array, across: Array) -> Array:
    ones = np.ones((len(size), 1))
    f: Array = size[:, None] * np.c_[ones, along.cumprod(axis=1)] * np.c_[across, ones]
    return f[:, ::-1]


def _grid(free: int, variables: int, others: float) -> Array:
    """Points whose first variables are on a grid over the unit box."""
    axes = np.meshgrid(*[np.linspace(0, 1, max(round((4 * _SAMPLES) ** (1 / free)), 2))] * free)
    x = np.full((axes[0].size, variables), float(others))
    x[:, :free] = np.column_stack([axis.ravel() for axis in axes])
    return x


def _benchmark(
    formula: Callable[[Array], Outcome], lower: Column, upper: Column, optima: Array
) -> at.Benchmark:
    f, g, _ = formula(optima)
    feasible = (np.reshape(g, (len(g), len(f))) <= 1e-9).all(axis=0)
    problem = at.Problem.box(lower, upper, n_obj=f.shape[1], n_ineq=len(g))
    front = moocore.filter_dominated(f[feasible].round(12))
    return at.Benchmark(problem, Formula(formula), vectorized=True, budget=2000, front=front)
