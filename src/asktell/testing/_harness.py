"""A plain algorithm around one part, which watches what goes in and what comes out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from asktell._text import brief
from asktell._types import Array, Indices
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder
from asktell.assembly._catalogue import registered
from asktell.assembly._naming import label
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Generation,
    Operator,
    Part,
    Selector,
    Termination,
    Variation,
)
from asktell.parts._options import options
from asktell.parts._population import Population
from asktell.parts._run import Run
from asktell.parts._search import Search

UNCHANGED_INPUT = "A part must not change its input. Work on a copy, such as members.x.copy()."
_SIZE = 10


def harnesses(part: Part, log: Callable[[object], None]) -> Iterator[tuple[str, Algorithm]]:
    """Each slot that the part fits, and an algorithm that has it there. `log` gets its answers."""
    spy, plain = _Spy(part, log), Builder().start(_Scatter()).survive(_Fittest())
    if isinstance(archive := options(part).get("archive"), str) and archive in registered(
        "archive"
    ):
        plain = plain.archive(archive)
    if part.needs_traits:
        plain = plain.vary(_Gives(tuple(part.needs_traits)))
    if isinstance(part, Variation):
        yield "vary", plain.vary(spy, _Jitter()).build()
    plain = plain.vary(_Jitter())
    if isinstance(part, Operator) and not isinstance(part, Variation):
        yield "vary", plain.vary(spy).build()
        yield "improve", plain.improve(spy).build()
        if "size" in options(part):
            yield "start", plain.start(spy).build()
    if isinstance(part, Selector):
        sizes: set[int] = set()
        yield "survive", plain.survive(_Spy(part, log, sizes.add)).build()
        if sizes <= {_SIZE} and "select" in (part.suits_slots or ["select"]):
            yield "select", plain.select(spy, count=_SIZE + 3).build()
    if isinstance(part, ConstraintHandler):
        yield "constraints", plain.constraints(spy).build()
    if isinstance(part, Archive):
        yield "archive", plain.archive(spy).build()
    if isinstance(part, Termination):
        yield "stop", plain.stop(spy).build()


@attrs.define
class _Scatter(Operator):
    def apply(self, members: Population, run: Run) -> Search[Population]:
        x = run.rng.uniform(run.lower, run.upper, (_SIZE, run.space.dimension))
        return (members + (yield from run.evaluate(x)))[:_SIZE]


@attrs.define
class _Jitter(Variation):
    def vary(self, members: Population, run: Run) -> Array:
        steps: Array = run.rng.normal(0, 0.1, members.x.shape) * (run.upper - run.lower)
        return members.x + steps


@attrs.define
class _Gives(Variation):
    traits: tuple[str, ...]

    def vary(self, members: Population, run: Run) -> Population:
        return members.with_traits(**dict.fromkeys(self.traits, 0.5))


@attrs.define
class _Fittest(Selector):
    def select(self, pool: Population, count: int, run: Run) -> Indices:
        return np.argsort(run.fitness(pool), kind="stable")[:count]


@attrs.define
class _Spy(Operator, Selector, ConstraintHandler, Archive, Termination):
    """Stands in for a part of any kind."""

    part: Any
    log: Callable[[object], None]
    log_size: Callable[[int], None] | None = None  # Given in the slot where sizes may change.

    @property
    def _label(self) -> str:
        return label(self.part)

    @property
    def urgent(self) -> bool:  # type: ignore[override]
        return bool(self.part.urgent)

    @property
    def reads_f(self) -> bool:  # type: ignore[override]
        return bool(self.part.reads_f)

    def setup(self, run: Run) -> None:
        self.part.setup(run)

    def learn(self, generation: Generation, run: Run) -> None:
        with _untouched(generation.parents, generation.offspring, traits=False):
            self.part.learn(generation, run)

    def apply(self, members: Population, run: Run) -> Search[Population]:
        with _untouched(members, run.population):
            return (yield from run.apply(self.part, members))

    def select(self, pool: Population, count: int, run: Run) -> Indices:
        with _untouched(pool):
            rows: Indices = self.part.select(pool, count, run)
        if self.log_size and np.ndim(rows) == 1:
            self.log_size(len(rows))
            if self.part.suits_slots or count / 3 <= len(rows) <= 3 * count:
                return rows
        if np.shape(rows) != (count,):
            raise AssertionError(
                f"select must return the {count} rows asked for, not the shape {np.shape(rows)}. "
                "If it means to resize the population so much, set suits_slots = ('survive',)."
            )
        return rows

    def fitness(self, pool: Population, run: Run) -> Array:
        with _untouched(pool):
            fitness: Array = self.part.fitness(pool, run)
        self.log(np.asarray(fitness).tobytes())
        return fitness

    def steady_fitness(self, pool: Population, run: Run) -> Array:
        fitness: Array = self.part.steady_fitness(pool, run)
        return fitness

    def add(self, members: Population, run: Run) -> None:
        with _untouched(members):
            self.part.add(members, run)

    def members(self) -> Population:
        kept = self.part.members()
        if not isinstance(kept, Population) or (len(kept) and not kept.evaluated):
            raise AssertionError(f"members must return some that were added, not {brief(kept)}.")
        self.log(kept.x.tobytes())
        return kept

    def check(self, run: Run) -> str | None:
        with _untouched(run.population):
            reason = self.part.check(run)
        if reason is not None and not (isinstance(reason, str) and reason):
            raise AssertionError(f"check must return a reason or None, not {brief(reason)}.")
        return reason


@contextmanager
def _untouched(*given: Population, traits: bool = True) -> Iterator[None]:
    def contents() -> list[bytes]:
        arrays = [a for each in given for a in (each.x, each.parent, each._values)]
        arrays += [trait for each in given for trait in each.traits.values()] if traits else []
        return [np.asarray(array).tobytes() for array in arrays]

    before = contents()
    yield
    if contents() != before:
        raise AssertionError(UNCHANGED_INPUT)
