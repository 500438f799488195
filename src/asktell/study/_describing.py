"""What one registered name means."""

import inspect
from collections.abc import Iterator
from typing import Any

import attrs

from asktell import Entry, algorithm, entries
from asktell._text import brief, nearest, table


def description(name: str) -> str:
    """Of everything with this name, as a part and an algorithm may share one."""
    known = entries()
    found = [entry for entry in known if name in (entry.name, entry.full_name)]
    if not found:
        offer = nearest(name, [entry.name for entry in known])
        cure = offer if offer.endswith("?") else "`asktell list` shows what is."
        raise ValueError(f"Nothing is registered as {brief(name)}. {cure}")
    return "\n\n\n".join("\n\n".join(_paragraphs(entry)) for entry in found)


def _paragraphs(entry: Entry) -> Iterator[str]:
    factory = entry.load()
    kind = f"{'an' if entry.kind[0] in 'aeiou' else 'a'} {entry.kind.replace('_', ' ')}"
    yield f"{entry.name} is {kind} from {entry.package}."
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
        yield repr(entry.create().problem)
    elif entry.kind == "suite":
        yield f"Problems: {' '.join(entry.create())}"


def _default(value: Any) -> str:
    if value is inspect.Parameter.empty:
        return "required"
    if value is None or value is attrs.NOTHING:
        return "unset"
    return str(value).lower() if isinstance(value, bool) else brief(value)
