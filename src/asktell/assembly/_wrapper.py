"""Operators that hold other parts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar

from asktell.assembly._naming import label
from asktell.parts._interfaces import Generation, Operator, Part
from asktell.parts._options import options
from asktell.parts._run import Run
from asktell.parts._setup import set_up


class Wrapper(Operator):
    """The base of an operator that holds other parts among its options, alone, listed or mapped.

    It passes `setup` and `learn` on to them, and the builder and `history.path` see inside it. A
    subclass writes `apply`, and calls its operators with `run.apply`.

    Attributes:
        aligned: The options that are lists with an entry for each operator, such as weights.
            `Builder.without` takes an operator's entry out of them too.
        passes_members_on: Whether all that it does is to hand its members to its operators. It
            then suits `start` only if one of those does.
    """

    __slots__ = ("_learners",)
    _learners: list[Part]
    aligned: ClassVar[tuple[str, ...]] = ()
    passes_members_on: ClassVar[bool] = False

    def inner(self) -> dict[str, Part]:
        """The parts that it holds, under the names that they have in a path."""
        return by_name(parts_in(options(self)))

    def setup(self, run: Run) -> None:
        for part in self.inner().values():
            set_up(part, run)

    def learn(self, generation: Generation, run: Run) -> None:
        if not hasattr(self, "_learners"):  # Most parts learn nothing, and this is called often.
            object.__setattr__(self, "_learners", [*filter(learns, self.inner().values())])
        for part in self._learners:
            part.learn(generation, run)


def learns(part: Part) -> bool:
    if isinstance(part, Wrapper) and type(part).learn is Wrapper.learn:
        return any(map(learns, part.inner().values()))
    return type(part).learn is not Part.learn


def parts_in(value: Any) -> Iterator[Part]:
    if isinstance(value, Part):
        yield value
    elif isinstance(value, list | tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from parts_in(item)


def by_name(parts: Iterable[Part]) -> dict[str, Part]:
    """Each under its label, with a number if several share that: 'de 1', 'de 2'."""
    labelled = [(label(part), part) for part in parts]
    uses, seen = Counter(name for name, _ in labelled), Counter[str]()
    named = {}
    for name, part in labelled:
        seen[name] += 1
        named[f"{name} {seen[name]}" if uses[name] > 1 else name] = part
    return named
