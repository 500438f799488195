"""A problem as another library's solver sees it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from asktell import Array, Batch
from asktell._text import plural
from asktell.comparison._referee import Referee

_IDLE_STARTS = 20
_IDLE_CALLS = 100_000


class _Over(BaseException):
    """Ends a solver from within its objective. It passes through `except Exception`."""


class Task:
    """What a function that wraps another library's solver is given.

    It minimizes `f` with `g <= 0` and `h = 0`, over points in the form of `Trial.x`. Points are
    clipped and rounded for it, and a repeat is free. It need not watch the budget or the target,
    as the evaluation that ends the run does not return. If it returns before that, it is called
    again with the next `seed`. With several objectives, `f` has a last axis for them.

    Attributes:
        lower, upper, integer: The bounds, and which columns are whole numbers.
        n_ineq, n_eq: The lengths of `g` and `h`.
        problem: The problem itself.
        seed, rng: A seed for this start, below 2**31, and a generator for the whole run.
        workers: How many points of one call are evaluated in one round.
        penalty: `f`, `g` and `h` of a point that fails or breaks the known constraints. It can
            be set, to NaN for a solver that understands that.
    """

    def __init__(self, referee: Referee, seed: int, workers: int) -> None:
        self.problem = problem = referee.benchmark.problem
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        self.integer = problem.integer.copy()
        self.n_ineq, self.n_eq = problem.n_ineq, problem.n_eq
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self.workers = workers
        self.penalty = 1e10
        self._g = slice(problem.n_obj, problem.n_obj + self.n_ineq)
        self._referee, self._width = referee, self._g.stop + self.n_eq
        self._seen: dict[bytes, Array] = {}
        self._spared = self._idle = 0
        referee.spared = lambda: self._spared

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self._referee.budget - self._referee.spent

    def evaluate(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """`f`, `g` and `h` of one point, or of each row of `x`."""
        values = self._values(x, proposed=True)
        f = values[..., 0] if self._g.start == 1 else values[..., : self._g.start]
        return f, values[..., self._g], values[..., self._g.stop :]

    def f(self, x: ArrayLike) -> float | Array:
        """The objective of one point, or of each row of `x`."""
        f = self.evaluate(x)[0]
        return f if f.ndim else float(f)

    def g(self, x: ArrayLike) -> Array:
        """The inequalities. They are looked up if the point has been evaluated, even if noisy."""
        return self._values(x, proposed=False)[..., self._g]

    def h(self, x: ArrayLike) -> Array:
        """The equalities, like `g`."""
        return self._values(x, proposed=False)[..., self._g.stop :]

    def _run(self, solver: Callable[["Task"], object]) -> None:
        referee, idle_starts = self._referee, 0
        while not self._is_over() and idle_starts < _IDLE_STARTS:
            before = referee.spent
            self.seed = int(self.rng.integers(1, 2**31))
            try:
                solver(self)
            except (_Over, Exception):  # Compiled solvers wrap what their objective raises.
                if not self._is_over():
                    raise
            idle_starts = 0 if referee.spent > before else idle_starts + 1
        if not self._seen:
            raise ValueError("The solver evaluated nothing. It must call task.f or task.evaluate.")

    def _is_over(self) -> bool:
        return self._referee.done or self._idle >= _IDLE_CALLS

    def _values(self, x: ArrayLike, proposed: bool) -> Array:
        given = np.asarray(x, dtype=float)
        keys, seen = [point.tobytes() for point in self._points(given)], self._seen
        new = keys if proposed and self.problem.noisy else [key for key in keys if key not in seen]
        paid = self._allowed(new if self.problem.noisy else list(dict.fromkeys(new)))
        self._spared += len(keys if proposed else new) - len(paid)
        self._idle = 0 if paid else self._idle + 1
        if paid and not self._is_over():
            self._simulate(paid[: self.remaining])
        if self._is_over():
            raise _Over
        values: Array = np.array([seen[key] for key in keys])
        return values.reshape(*given.shape[:-1], self._width)

    def _points(self, x: Array) -> Array:
        width = len(self.problem.lower)
        if x.ndim not in (1, 2) or x.shape[-1] != width:
            raise ValueError(
                f"Expected a point of {plural(width, 'number')}, or rows of such "
                f"points, but got the shape {x.shape}."
            )
        return self.problem.snap(np.atleast_2d(x))

    def _allowed(self, keys: list[bytes]) -> list[bytes]:
        """Those that may be simulated. The others get the penalty."""
        allowed = []
        for key in keys:
            point = np.frombuffer(key)
            if np.isnan(point).any() or (
                self.problem.known and not (self.problem.known_values(point) <= 0).all()
            ):
                self._seen[key] = np.full(self._width, self.penalty)
            else:
                allowed.append(key)
        return allowed

    def _simulate(self, keys: list[bytes]) -> None:
        first, points = self._referee.spent, np.frombuffer(b"".join(keys)).reshape(len(keys), -1)
        ids = range(first, first + len(keys))
        batch = Batch.of(self.problem, points, ids, seeds=((self.seed + i) % 2**31 for i in ids))
        _, read = self._referee.evaluate(batch, self.workers)
        values = (
            np.hstack([read.objectives, read.g, read.h]) if self._width > 1 else read.f[:, None]
        )
        if read.failures:
            values[list(read.failures)] = self.penalty
        self._seen.update(zip(keys, values, strict=True))
