"""Five families of problems, each a function from a seed to an instance with a known optimum."""

import numpy as np

import asktell as at


def rotation(rng, n):
    return np.linalg.qr(rng.normal(size=(n, n)))[0]


def rugged(seed, n=3):
    """Rastrigin's function, moved and turned."""
    rng = np.random.default_rng(seed)
    centre, turn = rng.uniform(-3, 3, n), rotation(rng, n)

    def simulate(batch):
        z = (batch.x - centre) @ turn
        return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=-1)

    return at.Benchmark(at.Problem.box([-5] * n, [5] * n), simulate, 0, vectorized=True, gap=1e-3)


def separable(seed, n=8):
    """A weighted sum of double wells, of which the deeper lies on a random side."""
    rng = np.random.default_rng(seed)
    centre, weights = rng.uniform(-1, 1, n), 10 ** rng.uniform(0, 1, n)
    side = rng.choice([-1, 1], n)

    def simulate(batch):
        z = side * (batch.x - centre) / 2.5
        return (weights * (z - 1) ** 2 * ((z + 1) ** 2 + 0.1)).sum(axis=-1)

    return at.Benchmark(at.Problem.box([-5] * n, [5] * n), simulate, 0, vectorized=True, gap=1e-3)


def mixed_integer(seed, reals=3, integers=4):
    """A convex cost that couples reals and integers, with two constraints active at its optimum."""
    rng, n = np.random.default_rng(seed), reals + integers
    best = np.append(rng.uniform(-3, 3, reals), rng.integers(-4, 5, integers))
    shape, normals = rotation(rng, n) * np.geomspace(1, 4, n), rng.normal(size=(n, 2))

    def simulate(batch):
        z = batch.x - best
        g = z @ normals + 0.05 * np.square(z).sum(axis=-1, keepdims=True)
        return np.square(z @ shape).sum(axis=-1) - 2 * (z @ normals).sum(axis=-1), g

    problem = at.Problem.box([-5] * n, [5] * n, np.arange(n) >= reals, n_ineq=2)
    return at.Benchmark(problem, simulate, 0, vectorized=True, gap=1e-3)


def binary(seed, n=30, clauses=150):
    """Weighted clauses of three literals, all of which one hidden assignment meets."""
    rng = np.random.default_rng(seed)
    hidden, weights = rng.integers(2, size=n), rng.integers(1, 10, clauses)
    which, wanted = rng.integers(n, size=(clauses, 3)), rng.integers(2, size=(clauses, 3))
    wanted[:, 0] = hidden[which[:, 0]]

    def simulate(batch):
        return (batch.x[..., which] != wanted).all(axis=-1) @ weights.astype(float)

    problem = at.Problem.box([0] * n, [1] * n, [True] * n)
    return at.Benchmark(problem, simulate, 0, vectorized=True, gap=0.5)


def process(seed):
    """The kinetics of A -> B -> C with a side reaction, from batches at three temperatures.

    The simulator gives only the sum of the squared errors.
    """
    rng = np.random.default_rng(seed)
    truth = np.append(10 ** rng.uniform(-1.5, 0, 3), rng.uniform(30, 90, 3))
    warmth = (1 / 330 - 1 / np.array([310.0, 330.0, 350.0]))[:, None] / 8.314e-3
    times = np.array([0.5, 1, 2, 4, 8, 16])

    def shares(x):
        k1, k2, k3 = (
            x[:, i, None, None] * np.exp(x[:, i + 3, None, None] * warmth) for i in range(3)
        )
        a, gap = np.exp(-(k1 + k3) * times), k2 - k1 - k3
        return np.stack([a, k1 * (a - np.exp(-k2 * times)) / np.where(gap, gap, 1e-12)], axis=1)

    measured = shares(truth[None])

    def simulate(batch):
        return np.square(shares(batch.x) - measured).sum(axis=(1, 2, 3))

    variables = [at.Real("k", 1e-3, 10, size=3, log=True), at.Real("energy", 10, 150, size=3)]
    return at.Benchmark(
        at.Problem(variables, minimize="error"), simulate, 0, vectorized=True, gap=1e-5
    )


FAMILIES = {each.__name__: each for each in (rugged, separable, mixed_integer, binary, process)}
