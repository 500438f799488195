"""From names to parts, and back."""

from typing import Any

from asktell._text import brief
from asktell.assembly._catalogue import catalogue
from asktell.assembly._hints import options_go
from asktell.assembly._registry import make
from asktell.parts._interfaces import Part


@options_go("by name, as in at.part('evaluations', count=100)")
def part(name: str, /, **options: Any) -> Any:
    """The registered operator, selector, handler, archive or termination, with these options."""
    if not isinstance(name, str):
        raise ValueError(f"at.part takes a registered name such as 'uniform', not {brief(name)}.")
    return make(catalogue().find(name, "part"), options)


def label(part: Part) -> str:
    """What a part is called in the history, in errors and in print."""
    kind: type = type(part)
    return catalogue().name_of(kind) or str(getattr(part, "_label", kind.__name__))


def full_name(part: Part) -> str:
    """What a part is called in a recipe. One that is not registered goes by its class."""
    entry = catalogue().entry_of(type(part))
    return entry.full_name if entry else f"{type(part).__module__}:{type(part).__qualname__}"
