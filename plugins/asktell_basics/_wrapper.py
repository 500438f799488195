"""What the operators that wrap others share."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import attrs

import asktell as at


class Wrapper(at.Operator):
    """Passes `setup` and `learn` on, and leaves it to each inner operator to ask for values."""

    __slots__ = ()
    takes_unevaluated: ClassVar[bool] = True

    @abstractmethod
    def _inner(self) -> Iterable[at.Operator]: ...

    def setup(self, run: at.Run) -> None:
        for operator in self._inner():
            operator.setup(run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        for operator in self._inner():
            operator.learn(generation, run)


def _as_names(given: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise ValueError("names must be a list of texts, one for each operator.")
    return tuple(given)


@attrs.define
class Chooser(Wrapper):
    """A wrapper that chooses among operators, and records figures under the name of each."""

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)
    names: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_as_names)
    )
    _keys: Sequence[str] = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        count = len(self.operators)
        if self.names is not None and not len(self.names) == len(set(self.names)) == count:
            raise ValueError(f"names must be {count} different texts, one for each operator.")
        labels = [at.label(operator) for operator in self.operators]
        if len(set(labels)) < count:
            labels = [f"{label} {place}" for place, label in enumerate(labels, 1)]
        self._keys = self.names or labels

    def _inner(self) -> Iterable[at.Operator]:
        return self.operators

    def _by_name(self, figures: Iterable[Any]) -> dict[str, Any]:
        return dict(zip(self._keys, figures, strict=True))
