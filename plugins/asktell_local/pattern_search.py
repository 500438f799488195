"""Hooke and Jeeves' pattern search."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class PatternSearch(at.Operator):
    """Moves the fittest member by steps along each variable, and repeats what worked.

    From Hooke and Jeeves 1961. Integers move by whole steps, and a category tries each of its other
    choices. The step and the pattern are the member's traits, so a call goes on where the last
    one ended, and costs nothing once the step is below `tol`.

    Args:
        step: The first and largest step, as a share of each variable's range.
        shrink: The factor on the step when no move improves.
        tol: The smallest step.
        iterations: The number of sweeps over the variables in one call.
    """

    step: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=1))
    shrink: float = attrs.field(default=0.5, validator=at.validators.number(above=0, at_most=0.99))
    tol: float = attrs.field(default=1e-9, validator=at.validators.number(above=0))
    iterations: int = attrs.field(default=1, validator=at.validators.count())

    def __attrs_post_init__(self) -> None:
        if self.tol > self.step:
            raise ValueError(f"step must be at least tol, but {self.step} < {self.tol}.")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin())
        base = members[row]
        step, pattern = self._recall(base, run)
        for _ in range(self.iterations):
            if step < self.tol:
                break
            leap = (yield from run.evaluate(base.x + pattern)) if pattern.any() else base
            found = yield from _explore(leap, step, run)
            # Rounding can fake a gain back at the base, and repeating that would only crawl.
            stride = _stride(base.x, found.x, run)
            if run.better(found, base)[0]:
                pattern = np.where(run.space.unordered, 0, found.x - base.x) * (stride > step / 2)
                base = found
            else:
                step *= 1 if pattern.any() else self.shrink
                pattern = np.zeros_like(pattern)
        base = base.with_traits(pattern_at=base.x, pattern_step=step, pattern_move=pattern)
        return members.replace([row], base)

    def _recall(self, base: at.Population, run: at.Run) -> tuple[float, at.Array]:
        """The step and the pattern. If something else has moved the member, the step follows."""
        step = float(base.trait("pattern_step", self.step)[0])
        moved = _stride(base.trait("pattern_at", base.x[0]), base.x, run)
        pattern = base.trait("pattern_move", np.zeros_like(run.lower))
        return min(max(step, moved), self.step), pattern * (moved == 0)


def _stride(start: at.Array, end: at.Array, run: at.Run) -> float:
    return float((abs(end - start) / (run.upper - run.lower)).max())


def _explore(point: at.Population, step: float, run: at.Run) -> at.Search[at.Population]:
    """Tries each variable in turn, and keeps every move that improves."""
    for column in range(run.space.dimension):
        for values in _moves(point.x[0, column], column, step, run):
            x = point.x.repeat(len(values), axis=0)
            x[:, column] = values
            tried = yield from run.evaluate(x)
            best = tried[run.fitness(tried).argmin()] if len(tried) > 1 else tried
            if run.better(best, point)[0]:
                point = best
                break
    return point


def _moves(value: float, column: int, step: float, run: at.Run) -> list[list[float]]:
    """The values to try for one variable, in groups that are asked for together."""
    lower, upper = run.lower[column], run.upper[column]
    length = step * (upper - lower)
    if run.space.integer[column]:
        lower, upper = lower + 0.5, upper - 0.5
        value, length = min(max(round(value), lower), upper), max(1, round(length))
    if run.space.unordered[column]:
        return [[choice for choice in range(int(upper) + 1) if choice != value]]
    ends = min(value + length, upper), max(value - length, lower)
    return [[end] for end in ends if end != value]
