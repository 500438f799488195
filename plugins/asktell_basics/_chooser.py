"""What the operators that choose among others share."""

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import attrs

import asktell as at


def _as_names(given: Sequence[str]) -> tuple[str, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise ValueError("names must be a list of texts, one for each operator.")
    return tuple(given)


@attrs.define
class Chooser(at.Wrapper):
    """A wrapper that chooses among operators, and records figures under the name of each."""

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)
    names: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_as_names)
    )
    takes_unevaluated: ClassVar[bool] = True
    passes_members_on: ClassVar[bool] = True
    aligned: ClassVar[tuple[str, ...]] = ("names",)
    _keys: Sequence[str] = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        count = len(self.operators)
        if self.names is not None and not len(self.names) == len(set(self.names)) == count:
            raise ValueError(f"names must be {count} different texts, one for each operator.")
        labels = [at.label(operator) for operator in self.operators]
        if len(set(labels)) < count:
            labels = [f"{label} {place}" for place, label in enumerate(labels, 1)]
        self._keys = self.names or labels

    def inner(self) -> dict[str, at.Part]:
        return dict(zip(self.names, self.operators, strict=True)) if self.names else super().inner()

    def _by_name(self, figures: Iterable[Any]) -> dict[str, Any]:
        return dict(zip(self._keys, figures, strict=True))
