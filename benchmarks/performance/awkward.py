"""Problems with the awkward traits of real simulators, which the published suites lack."""

from functools import partial

import attrs
import numpy as np

import asktell as at

INEQUALITIES_ONLY = ["p3", "p5", "p6", "vessel", "g04", "g06", "g07", "g09"]


def peak(name, _seed):
    """It reports only the worst of its constraints, as a limit on a trajectory's peak does."""
    inner = at.create("problem", name)

    def simulate(trials):
        f, g, _ = inner.simulate(trials)
        return f, g.max(axis=-1, keepdims=True)

    return attrs.evolve(inner, problem=_with_inequalities(inner.problem, 1), simulate=simulate)


def edge(name, _seed):
    """It fails beyond the first constraint that holds its optimum."""
    inner = at.create("problem", name)
    at_optimum = at.Optimizer(inner.problem, budget=1, x0=inner.solution).ask(1)
    hidden = np.argmax(inner.simulate(at_optimum)[1] > -1e-5)

    def simulate(trials):
        f, g, _ = inner.simulate(trials)
        return np.where(g[..., hidden] > 0, np.nan, f), np.delete(g, hidden, axis=-1)

    problem = _with_inequalities(inner.problem, inner.problem.n_ineq - 1)
    return attrs.evolve(inner, problem=problem, simulate=simulate)


def ring_of_choices(count, choices, seed):
    """Each pair of neighbouring categories has a random cost."""
    costs = np.random.default_rng(seed).uniform(1, 2, (count, choices, choices))
    cheapest = costs[0]
    for cost in costs[1:]:
        cheapest = (cheapest[:, :, None] + cost).min(axis=1)

    def simulate(trial):
        chosen = trial.x.astype(int)
        return costs[np.arange(count), np.roll(chosen, 1), chosen].sum()

    variables = [at.Categorical(f"c{i}", list("abcdefgh"[:choices])) for i in range(count)]
    return at.Benchmark(at.Problem(variables, minimize="f"), simulate, cheapest.diagonal().min())


def _with_inequalities(problem, count):
    return attrs.evolve(problem, constraints=[at.AtMost("g", 0, size=count)])


PEAKS = {name: partial(peak, name) for name in INEQUALITIES_ONLY}
EDGES = {name: partial(edge, name) for name in INEQUALITIES_ONLY}
RINGS = {f"ring-{n}x{k}": partial(ring_of_choices, n, k) for n, k in [(8, 4), (10, 4), (6, 6)]}
