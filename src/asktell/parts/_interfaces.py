"""The five kinds of part."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex

import attrs

from asktell._types import Array, Indices, Mask
from asktell.parts._population import Population
from asktell.parts._search import Origin, Search

if TYPE_CHECKING:
    from asktell.parts._run import Run


@attrs.frozen(eq=False)
class Generation:
    """What happened in one turn of the loop.

    Attributes:
        parents: The population at its beginning.
        offspring: What came out of the vary operators, evaluated.
        survivors: The population at its end, after the improve operators. Its traits may be
            written to.
        survived: Which of the offspring the survival selector kept.
    """

    parents: Population
    offspring: Population
    survivors: Population
    survived: Mask


class Part:
    """What all parts share.

    A part is an attrs class. Its `__init__` fields are its options, and its other fields are its
    state. Every run works on its own copy.

    Attributes:
        reads_f: Whether it needs `members.f`. With several objectives it is then refused before
            any evaluation, and not only when it first reads it.
        suits_slots: The slots that it is meant for, if its kind does not tell. An operator that
            leaves out 'start' is given a random point if it must begin from nothing all the same.
        needs_traits, reads_traits, gives_traits: The traits that it cannot do without, those that
            it heeds if they are set, and those that it sets for others.
        costly: Whether it computes for milliseconds or more for each point, as a fitted model
            does. `tune` then leaves it out of long runs.
    """

    __slots__ = ()
    reads_f: ClassVar[bool] = False
    suits_slots: ClassVar[tuple[str, ...]] = ()
    needs_traits: ClassVar[tuple[str, ...]] = ()
    reads_traits: ClassVar[tuple[str, ...]] = ()
    gives_traits: ClassVar[tuple[str, ...]] = ()
    costly: ClassVar[bool] = False

    def setup(self, run: Run) -> None:
        """Called before the first use. Raise `Unsupported` for a problem that it cannot handle."""

    def learn(self, generation: Generation, run: Run) -> None:
        """Called after each generation."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """attrs cannot copy or pickle a part whose state is left unset until `setup`."""
        if not attrs.has(kind := type(self)):
            return object.__reduce_ex__(self, protocol)
        names = [*attrs.fields_dict(kind), *getattr(self, "__dict__", ())]
        return _revive, (kind, {name: getattr(self, name) for name in names if hasattr(self, name)})


def _revive(kind: type[Part], fields: dict[str, Any]) -> Part:
    part = object.__new__(kind)
    for name, value in fields.items():
        object.__setattr__(part, name, value)
    return part


class Operator(Part, ABC):
    """A step of the search, for the slots `start`, `vary` and `improve`.

    Attributes:
        takes_unevaluated: Whether it may be given members that have no values yet. It then costs
            no evaluation in a chain of variations, and as a start it shares a round with `x0`.
        fills_workers: Whether it heeds `run.idle`, so that an asynchronous algorithm can be made
            of it with no vary operators.
    """

    takes_unevaluated: ClassVar[bool] = False
    fills_workers: ClassVar[bool] = False

    @abstractmethod
    def apply(self, members: Population, run: Run) -> Search[Population]:
        """A generator that gets evaluated members, may evaluate more, and returns the new ones."""


def needs_members(operator: Operator) -> bool:
    """Whether it declares that it cannot start. One that declares nothing may make members."""
    return bool(operator.suits_slots) and "start" not in operator.suits_slots


class Variation(Operator):
    """An operator that evaluates nothing. A chain of them costs one evaluation a child."""

    takes_unevaluated: ClassVar[bool] = True

    @abstractmethod
    def vary(self, members: Population, run: Run) -> Array | Population:
        """A new `x` for each member, or a population to set traits or have several children."""

    def apply(self, members: Population, run: Run) -> Search[Population]:
        entered = run._origin[0] == run._host.label(self)  # As it is through run.apply.
        return self._children(members, run, run._origin if entered else run._origin_of(self))
        yield

    def _children(self, members: Population, run: Run, origin: Origin) -> Population:
        varied = self.vary(members, run)
        children = varied if isinstance(varied, Population) else members.with_x(varied)
        if children.x is not members.x:
            children._origin = origin
        return children


class Selector(Part, ABC):
    """Chooses who mates, in the slot `select`, or who lives on, in the slot `survive`."""

    @abstractmethod
    def select(self, pool: Population, count: int, run: Run) -> Indices:
        """`count` rows of `pool`. For survival, that is the population and then the offspring."""


class ConstraintHandler(Part, ABC):
    """Weighs the objective against the constraints."""

    @abstractmethod
    def fitness(self, pool: Population, run: Run) -> Array:
        """A number for each member; lower is better, within this pool. None of them has failed."""

    def steady_fitness(self, pool: Population, run: Run) -> Array:
        """The order behind `run.better`. Override it if `fitness` draws random numbers."""
        return self.fitness(pool, run)


class Archive(Part, ABC):
    """Keeps some of the evaluations for the result. Here `run.fitness` is the fixed rule."""

    @abstractmethod
    def add(self, members: Population, run: Run) -> None:
        """Is offered each successful evaluation once."""

    @abstractmethod
    def members(self) -> Population:
        """Those that it has kept."""


class Termination(Part, ABC):
    """Ends a search before the budget does. Here `run.fitness` is the fixed rule.

    It is asked after the start and after each generation. One that sets `urgent` is also asked in
    the middle of a generation, as results come in, so its `check` should keep no count of calls.
    It then finds `run.population` empty until the start has made it.
    """

    urgent: ClassVar[bool] = False

    @abstractmethod
    def check(self, run: Run) -> str | None:
        """The reason to stop, or None to go on."""

    def most_evaluations(self, run: Run) -> int | None:
        """After how many evaluations it stops at the latest, if it knows. See `Run.allowance`."""
        return None
