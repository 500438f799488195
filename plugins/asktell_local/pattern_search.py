"""Hooke and Jeeves' pattern search."""

from collections.abc import Iterator

import attrs
import numpy as np

import asktell as at


@attrs.define
class PatternSearch(at.Operator):
    """Moves the fittest member by steps along each variable, and repeats what worked.

    From Hooke and Jeeves 1961. Integers move by whole steps, and a category tries each of its other
    choices. The step and the pattern are the member's traits, so a call goes on where the last
    one ended, and costs nothing once the step is below `tol`.

    With one worker, each step starts where the last one led. With more, all the steps of a sweep
    are asked for together, and then combinations of those that improved.

    Args:
        step: The first and largest step, as a share of each variable's range.
        shrink: The factor on the step when no move improves.
        tol: The smallest step.
        iterations: The number of sweeps over the variables in one call.
        again: Whether to go through the steps again from the largest, until none of them moves
            the member. From the floor of a basin, a long step can find a lower one.
    """

    step: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=1))
    shrink: float = attrs.field(default=0.5, validator=at.validators.number(above=0, at_most=0.99))
    tol: float = attrs.field(default=1e-9, validator=at.validators.number(above=0))
    iterations: int = attrs.field(default=1, validator=at.validators.count())
    again: bool = attrs.field(default=False, validator=at.validators.flag())
    suits_slots = ("vary", "improve")

    def __attrs_post_init__(self) -> None:
        if self.tol > self.step:
            raise ValueError(f"step must be at least tol, but {self.step} < {self.tol}.")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row = int(run.fitness(members).argmin()) if len(members) > 1 else 0
        base, span = members[np.array([row])], run.upper - run.lower
        step, gained, pattern = self._recall(base, span, run.radius or self.step)
        if step < self.tol:
            return members
        base.traits.clear()  # They would be copied at every comparison.
        sweep = _poll if run.workers > 1 else _explore
        for _ in range(self.iterations):
            leaping = pattern.any()
            found = yield from sweep(base, pattern if leaping else None, step, run)
            if found is not base and run.better(found, base)[0]:
                pattern = found.x[0] - base.x[0]
                # Rounding can fake a gain back at the base, and repeating that would only crawl.
                pattern *= ~run.space.unordered & ((abs(pattern) / span).max() > step / 2)
                base, gained = found, True
            elif leaping:
                pattern = np.zeros_like(span)
            elif (step := step * self.shrink) < self.tol:
                if not (self.again and gained):
                    break
                step, gained = self.step, False
        memory = np.concatenate([[step, gained], pattern, base.x[0]])
        return members.replace(np.array([row]), base.with_traits(pattern_search=memory[None]))

    def _recall(
        self, base: at.Population, span: at.Array, first: float
    ) -> tuple[float, bool, at.Array]:
        """The step, whether it has gained since its largest, and the pattern.

        If something else has moved the member, the step follows.
        """
        memory = base.traits.get("pattern_search")
        if memory is None or np.isnan(memory[0, 0]):
            return first, False, np.zeros_like(span)
        (step, gained), (pattern, left_at) = memory[0, :2].tolist(), memory[0, 2:].reshape(2, -1)
        moved = float((abs(base.x[0] - left_at) / span).max())
        return min(max(step, moved), self.step), bool(gained), pattern * (moved == 0)


def _explore(
    point: at.Population, pattern: at.Array | None, step: float, run: at.Run
) -> at.Search[at.Population]:
    """Follows the pattern, then tries each variable in turn and keeps every move that improves."""
    if pattern is not None:
        point = yield from run.evaluate(point.x + pattern)
    for column, values, unordered in _moves(point.x[0], step, run):
        for group in [values] if unordered else values:
            x = point.x.repeat(len(values) if unordered else 1, axis=0)
            x[:, column] = group
            tried = yield from run.evaluate(x)
            best = tried[run.fitness(tried).argmin()] if len(x) > 1 else tried
            if run.better(best, point)[0]:
                point = best
                break
    return point


def _poll(
    point: at.Population, pattern: at.Array | None, step: float, run: at.Run
) -> at.Search[at.Population]:
    """Tries every move at once, and then the best two together, the best three, up to all."""
    centre = point.x if pattern is None else (point.x + pattern).clip(run.lower, run.upper)
    moves = [(column, to) for column, values, _ in _moves(centre[0], step, run) for to in values]
    columns, values = map(np.array, zip(*moves, strict=True))
    x = centre.repeat(len(moves), axis=0)
    x[np.arange(len(moves)), columns] = values
    if pattern is None:
        tried = yield from run.evaluate(x)
    else:
        point, tried = yield from run.together([run.evaluate(centre), run.evaluate(x)])
    gains = np.flatnonzero(run.better(tried, point))
    if not len(gains):
        return point
    gains = gains[np.argsort(run.fitness(tried[gains]), kind="stable")]
    gains = gains[np.sort(np.unique(columns[gains], return_index=True)[1])]  # One a variable.
    counts = np.unique(np.linspace(len(gains), 2, min(run.workers, len(gains) - 1)).astype(int))
    x = centre.repeat(len(counts), axis=0)
    taken = np.arange(len(gains)) < counts[:, None]
    x[:, columns[gains]] = np.where(taken, values[gains], centre[0, columns[gains]])
    pool = tried[gains[:1]] + (yield from run.evaluate(x))
    return pool[run.fitness(pool).argmin()]


def _moves(x: at.Array, step: float, run: at.Run) -> Iterator[tuple[int, list[float], bool]]:
    """Each variable's column, the values to try for it, and whether those are categories."""
    space = run.space
    columns = (each.tolist() for each in (x, run.lower, run.upper, space.integer, space.unordered))
    for column, (value, lower, upper, integer, unordered) in enumerate(zip(*columns, strict=True)):
        length = step * (upper - lower)
        if integer:
            lower, upper = lower + 0.5, upper - 0.5
            value, length = min(max(round(value), lower), upper), max(1, round(length))
        ends = min(value + length, upper), max(value - length, lower)
        choices = range(int(upper) + 1) if unordered else ends
        yield column, [choice for choice in choices if choice != value], unordered
