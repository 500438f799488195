"""What one registered name means."""

import inspect
from collections.abc import Iterator
from typing import Any

import attrs

from asktell._text import brief, nearest, table
from asktell.assembly._builder import algorithm
from asktell.assembly._catalogue import a_kind, catalogue, make
from asktell.assembly._registry import KINDS, Entry


def description(name: str) -> str:
    """Of everything with this name, as a part and an algorithm may share one."""
    known = catalogue()
    found = [entry for entry in known._entries.values() if name in (entry.name, entry.full_name)]
    if not found:
        offer = nearest(name, known.names(KINDS))
        cure = offer if offer.endswith("?") else "`asktell list` shows what is."
        raise ValueError(f"Nothing is registered as {brief(name)}. {cure}")
    return "\n\n\n".join("\n\n".join(_paragraphs(entry)) for entry in found)


def _paragraphs(entry: Entry) -> Iterator[str]:
    factory = entry.load()
    yield f"{entry.name} is {a_kind(entry.kind)} from {entry.package}."
    if text := inspect.getdoc(getattr(factory, "func", factory)):
        yield text
    parameters = inspect.signature(factory).parameters.values()
    named = [
        each for each in parameters if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]
    options = {each.name: _default(each.default) for each in named}
    if entry.kind == "algorithm":
        options.setdefault("constraints", "the handler in the recipe")
    if options:
        yield "\n".join(["Options and defaults:", *table([*options.items()], "    ", len(options))])
    if any(each.default is each.empty for each in named):
        return
    if entry.kind == "algorithm":
        yield "\n  ".join(["Recipe:", *repr(algorithm(entry.full_name)).split("\n")[1:]])
    elif entry.kind == "problem":
        yield repr(make(entry, {}).problem)
    elif entry.kind == "suite":
        yield f"Problems: {' '.join(make(entry, {}))}"


def _default(value: Any) -> str:
    if value is inspect.Parameter.empty:
        return "required"
    if value is None or value is attrs.NOTHING:
        return "unset"
    return str(value).lower() if isinstance(value, bool) else brief(value)
