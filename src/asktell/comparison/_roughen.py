"""Makes a problem behave like a simulator."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from asktell import (
    Array,
    Batch,
    Benchmark,
    Failure,
    Mask,
    Outcomes,
    Trial,
    create,
    validators,
)
from asktell._text import brief
from asktell.comparison._disguise import Disguise
from asktell.comparison._referee import by_name


def roughen(
    benchmark: Benchmark | str,
    *,
    shift: bool = False,
    mirror: bool = False,
    rescale: bool = False,
    noise: float = 0.0,
    digits: int | None = None,
    failures: float = 0.0,
    failing_region: float = 0.0,
    seed: int = 0,
) -> Benchmark:
    """A copy with a simulator's faults, whose `best`, `solution` and `gap` are kept true.

    As with a real simulator, a point always gives the same outcome. The known solution never
    fails. An outcome is a mapping of the declared outputs; in a batch a failure is a row of NaN.

    Args:
        benchmark: A benchmark, or the name of a registered problem.
        shift: Moves the box by up to twice its width. If the solution is known, each bound of a
            real also moves up to 30 % of the way to it, which takes an optimum off the centre.
        mirror: Reverses the direction of each real and integer.
        rescale: Multiplies each real and each output by a factor from 0.001 to 1000.
        noise: The standard deviation of a normal error in each output, relative to its size.
        digits: The significant digits to which outputs are rounded.
        failures: The share of points that fail, scattered over the box.
        failing_region: The share of the box, at most a half, that fails beyond a tilted plane.
        seed: Draws all of these.
    """
    faults = _Faults(shift, mirror, rescale, noise, digits, failures, failing_region, seed)
    inner = create("problem", benchmark) if isinstance(benchmark, str) else benchmark
    if not isinstance(inner, Benchmark):
        raise ValueError(f"Expected an at.Benchmark or a problem's name, not {brief(benchmark)}.")
    simulator = RoughSimulator(inner, faults)
    best, target, factor = inner.best, inner.target, float(simulator.objective_factors[0])
    return attrs.evolve(
        inner,
        problem=simulator.disguise.outer,
        simulate=simulator,
        exact=simulator.exact if noise or digits or inner.exact else None,
        solution=simulator.solution,
        best=None if best is None else factor * best,
        gap=inner.gap if best is None or target is None else factor * abs(target - best),
        front=None if inner.front is None else inner.front * simulator.objective_factors,
    )


@attrs.frozen
class _Faults:
    shift: bool = attrs.field(validator=validators.flag())
    mirror: bool = attrs.field(validator=validators.flag())
    rescale: bool = attrs.field(validator=validators.flag())
    noise: float = attrs.field(validator=validators.number(at_least=0))
    digits: int | None = attrs.field(validator=attrs.validators.optional(validators.count()))
    failures: float = attrs.field(validator=validators.number(at_least=0, at_most=1))
    failing_region: float = attrs.field(validator=validators.number(at_least=0, at_most=0.5))
    seed: int = attrs.field(validator=validators.count(0))


@attrs.define(slots=False)
class RoughSimulator:
    """Calls the inner benchmark's simulator, and spoils what it returns."""

    inner: Benchmark
    faults: _Faults

    def __attrs_post_init__(self) -> None:
        inner, faults = self.inner, self.faults
        # A stream of its own, or a solver with the same seed would draw the same numbers.
        rng = np.random.default_rng([faults.seed, 1])
        known = None if inner.solution is None else inner.problem.point(inner.solution)
        self.disguise = Disguise(
            inner.problem,
            known,
            rng,
            shift=faults.shift,
            mirror=faults.mirror,
            rescale=faults.rescale,
        )
        outer = self.disguise.outer
        factors = self.disguise.factors[None]
        scaled, plain = (
            Outcomes(outer, outer.lower[None], by_name(outer, y)).objectives[0]
            for y in (factors, np.ones_like(factors))
        )
        self.objective_factors: Array = scaled / plain
        self.solution = None if known is None else self.disguise.outward(known[None])[0]
        self._salts = rng.integers(2**64, size=len(outer.lower), dtype=np.uint64)
        self._streams = rng.integers(
            2**64, size=1 + 2 * len(self.disguise.factors), dtype=np.uint64
        )
        self._last: tuple[bytes, Outcomes] | None = None
        self._normal, self._edge = rng.normal(size=outer.space.dimension), np.inf
        if faults.failing_region:
            sample = rng.uniform(-0.5, 0.5, (4096, outer.space.dimension))
            self._edge = np.quantile(abs(sample @ self._normal), 1 - 2 * faults.failing_region)
            if self.solution is not None and self._height(self.solution[None])[0] > 0:
                self._normal = -self._normal

    def __call__(self, trials: Trial | Batch) -> Any:
        faults, points = self.faults, np.array(trials.x, ndmin=2) + 0.0
        readings = self._read(self.inner.simulate, trials, points)
        self._last = points.tobytes(), readings
        y = readings.y * self.disguise.factors
        failed: Mask = np.zeros(len(y), dtype=bool)
        if faults.noise or faults.failures:
            chance = self._chances(points)
            failed = chance[:, 0] < faults.failures
            radius, angle = np.sqrt(-2 * np.log(chance[:, 1::2])), 2 * np.pi * chance[:, 2::2]
            y *= 1 + faults.noise * radius * np.cos(angle)
        if faults.digits:
            y = np.reshape([float(f"{n:.{faults.digits}g}") for n in y.ravel().tolist()], y.shape)
        if faults.failing_region:
            failed |= self._height(points) > self._edge
        if self.solution is not None and failed.any():
            failed &= (points != self.solution).any(axis=1)
        failures = dict.fromkeys(np.flatnonzero(failed).tolist(), Failure("simulated failure"))
        return self._outcome(y, failures | readings.failures, trials)

    def exact(self, trials: Trial | Batch) -> Any:
        """It reuses the simulation just made, which may have been slow."""
        points, last = np.array(trials.x, ndmin=2) + 0.0, self._last
        if last is not None and last[0] == points.tobytes() and self.inner.exact is None:
            readings = last[1]
        else:
            readings = self._read(self.inner.exact or self.inner.simulate, trials, points)
        return self._outcome(readings.y * self.disguise.factors, readings.failures, trials)

    def _read(self, simulate: Any, trials: Trial | Batch, points: Array) -> Outcomes:
        problem, points = self.inner.problem, self.disguise.inward(points)
        ids = np.broadcast_to(getattr(trials, "id", 0), len(points)).tolist()
        seeds = np.atleast_1d(getattr(trials, "seed", ids))
        batch = Batch.of(problem, points, ids, seeds=seeds)
        outcomes = simulate(batch) if self.inner.vectorized else list(map(simulate, batch))
        return Outcomes(problem, points, outcomes)

    def _outcome(self, y: Array, failures: dict[int, Failure], trials: Trial | Batch) -> Any:
        if failures:
            y[list(failures)] = np.nan
        columns = by_name(self.inner.problem, y)
        if np.ndim(trials.x) == 2:
            return columns
        return failures.get(0) or {name: column[0] for name, column in columns.items()}

    def _height(self, points: Array) -> Array:
        """How far each point lies from the centre of the box, across the failing plane."""
        space = self.disguise.outer.space
        shares = space.to_unit(space.encode(points))
        height: Array = ((shares - 0.5) * self._normal).sum(axis=1)
        return height

    def _chances(self, points: Array) -> Array:
        """Uniform numbers in (0, 1) that depend on nothing but the point and the seed."""
        digest = _scramble(points.view(np.uint64) + self._salts).sum(axis=1, keepdims=True)
        chances: Array = ((_scramble(digest + self._streams) >> 12) + 0.5) / 2**52
        return chances


def _scramble(bits: NDArray[Any]) -> NDArray[Any]:
    """The mixing step of SplitMix64."""
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ (bits >> 31))
