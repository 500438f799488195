"""Finds the installed plugins, and what a name means."""

import functools
import inspect
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from asktell._text import brief, nearest
from asktell.assembly._hints import options_go
from asktell.assembly._registry import INTERFACES, KINDS, Entry, entries_of
from asktell.assembly._reserved import is_reserved


def a_kind(kind: str) -> str:
    """'an operator', 'a constraint handler'."""
    return f"{'an' if kind[0] in 'aeiou' else 'a'} {kind.replace('_', ' ')}"


class Catalogue:
    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], Entry] = {}
        self._claims: dict[tuple[str, str], list[Entry]] = {}
        self.name_of = functools.cache(self._name_of)  # Asked at every step of a search.

    def add(self, entries: Iterable[Entry]) -> None:
        """Registering a package's name again replaces it, as a notebook needs."""
        self._entries |= {(entry._namespace, entry.full_name): entry for entry in entries}
        claims = defaultdict(list)
        for entry in self._entries.values():
            claims[entry._namespace, entry.name].append(entry)
        self._claims = dict(claims)
        self.name_of.cache_clear()

    def names(self, kinds: Iterable[str]) -> list[str]:
        return sorted(self.short_name(e) for e in self._entries.values() if e.kind in kinds)

    def short_name(self, entry: Entry) -> str:
        """The bare name if that means `entry`, else the full one."""
        sole = self._claimants(entry._namespace, entry.name) == [entry]
        return entry.name if sole else entry.full_name

    def find(self, name: str, kind: str) -> Entry:
        """The entry for a bare or full name. `kind` may be 'part', for any of the five."""
        namespace = "part" if kind in INTERFACES else kind
        if entry := self._entries.get((namespace, name)):
            return entry
        claimants = self._claimants(namespace, name)
        if len(claimants) > 1:
            full_names = " or ".join(sorted(repr(entry.full_name) for entry in claimants))
            raise ValueError(f"Several packages register {name!r}. Write {full_names}.")
        if not claimants:
            raise ValueError(self._unknown(name, kind))
        for rival in self._claims[namespace, name]:
            if claimants[0].ours and not rival.ours:
                warnings.warn(
                    f"{name!r} is asktell's own. Write {rival.full_name!r} for the one that "
                    f"{rival.package} registers.",
                    stacklevel=2,
                )
        return claimants[0]

    def entry_of(self, cls: type) -> Entry | None:
        """The entry of a part's class, if it has one."""
        return next((entry for entry in self._entries.values() if _is_entry_of(entry, cls)), None)

    def _name_of(self, cls: type) -> str | None:
        entry = self.entry_of(cls)
        return None if entry is None else self.short_name(entry)

    def _claimants(self, namespace: str, name: str) -> list[Entry]:
        claims = self._claims.get((namespace, name), [])
        if len(claims) < 2:
            return claims
        ours_first = is_reserved(namespace, name)
        return [entry for entry in claims if entry.ours == ours_first] or claims

    def _unknown(self, name: str, kind: str) -> str:
        message = f"There is no {kind.replace('_', ' ')} {name!r}."
        for entry in self._entries.values():
            if name in (entry.name, entry.full_name):
                message += f" That is {a_kind(entry.kind)}."
                if entry.kind == "algorithm" and kind in ("operator", "part"):
                    return f"{message} To nest it, use at.Builder.like({name!r}).stop(...).build()."
        package, dot, bare = name.rpartition(".")
        if dot and all(entry.package != package for entry in self._entries.values()):
            message += f" No plugin is installed from the package {package}."
        return f"{message} {nearest(bare, self.names(INTERFACES if kind == 'part' else [kind]))}"


def _is_entry_of(entry: Entry, cls: type) -> bool:
    if not isinstance(entry._target, str):
        return entry._target is cls
    # Only a likely match is worth an import.
    package = cls.__module__.partition(".")[0]
    likely = entry._target.startswith(package) and entry._target.endswith(f":{cls.__qualname__}")
    return likely and entry.load() is cls


@functools.cache
def catalogue() -> Catalogue:
    from importlib.metadata import entry_points  # Slow to import.

    found = Catalogue()
    for point in entry_points(group="asktell"):
        distribution = point.dist.name if point.dist else point.module
        try:
            package = point.module.partition(".")[0]
            found.add(entries_of(point.load(), package, distribution == "asktell"))
        except (Exception, SystemExit) as error:
            warnings.warn(
                f"The plugin {point.value!r} of {distribution} is left out, as it failed to load: "
                f"{error!r}. Repair or uninstall it.",
                stacklevel=2,
            )
    return found


def register(plugin: object, package: str | None = None) -> None:
    """Adds a plugin that is not installed: a module or object with an `asktell_register` hook.

    Its names are qualified by `package`, which is by default the one that defines the plugin.
    """
    module = plugin.__name__ if inspect.ismodule(plugin) else plugin.__module__
    catalogue().add(entries_of(plugin, package or module.partition(".")[0], ours=False))


def registered(kind: str) -> list[str]:
    """The names of one kind, such as 'operator' or 'algorithm', without importing their code.

    A name that would be ambiguous, or mean another package's, is listed as `package.name`.
    """
    _check_kind(kind)
    return catalogue().names([kind])


@options_go("by name, as in at.create('problem', 'park-ramirez', stages=10)")
def create(kind: str, name: str, /, **options: Any) -> Any:
    """What is registered under this kind and name, such as a simulator, made with its options."""
    return entry(kind, name).create(**options)


def entry(kind: str, name: str) -> Entry:
    """What a bare or full name of this kind means. It imports no code of the plugin."""
    _check_kind(kind)
    found = catalogue().find(name, kind)
    if found.kind != kind:
        raise ValueError(f"{name!r} is {a_kind(found.kind)}, not {a_kind(kind)}.")
    return found


def entries(kind: str | None = None) -> list[Entry]:
    """All that is registered, or all of one kind."""
    if kind is not None:
        _check_kind(kind)
    return [each for each in catalogue()._entries.values() if kind in (None, each.kind)]


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise ValueError(f"There is no kind {brief(kind)}. {nearest(kind, KINDS)}")
