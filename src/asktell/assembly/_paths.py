"""Finds the parts of an algorithm at any depth, by name or by path."""

from collections.abc import Iterator
from typing import TypeAlias

from asktell._text import brief, nearest
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._naming import full_name, label
from asktell.assembly._wrapper import Wrapper, by_name
from asktell.parts._interfaces import Part

Path: TypeAlias = tuple[str, ...]


def inner(holder: Part) -> dict[str, Part]:
    """The parts directly inside an algorithm or a wrapper, by their names in a path."""
    if isinstance(holder, Algorithm):
        return by_name(part for _, part in holder._slots)
    return holder.inner() if isinstance(holder, Wrapper) else {}


def walk(holder: Part) -> Iterator[tuple[Path, tuple[Part, ...]]]:
    """The path of each part inside, and the parts along it."""
    for name, part in inner(holder).items():
        yield (name,), (part,)
        yield from (((name, *path), (part, *parts)) for path, parts in walk(part))


def find(algorithm: Algorithm, name: str) -> set[Path]:
    """The parts whose whole path is `name`, or else those whose path ends in it."""
    if not isinstance(name, str):
        raise ValueError(f"Expected the name of a part, such as 'sqp', not {brief(name)}.")
    everything = dict(walk(algorithm))
    rests = {path: _before(name, path, parts) for path, parts in everything.items()}
    found = {path: rest for path, rest in rests.items() if rest is not None}
    if not found:
        known = ["/".join(path) if "/" in name else path[-1] for path in everything]
        raise ValueError(f"{algorithm.name!r} has no part {brief(name)}. {nearest(name, known)}")
    return {path for path, rest in found.items() if not rest} or set(found)


def _before(name: str, path: Path, parts: tuple[Part, ...]) -> int | None:
    """If the path ends in `name`, how many of its steps come before that."""
    if not path:
        return None
    for word in path[-1], label(parts[-1]), full_name(parts[-1]):
        if name == word:
            return len(path) - 1
        if name.endswith(f"/{word}"):
            return _before(name.removesuffix(f"/{word}"), path[:-1], parts[:-1])
    return None
