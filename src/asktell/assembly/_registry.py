"""The hook by which every plugin registers its names, ours included."""

import inspect
import pkgutil
import re
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import pluggy

from asktell._text import brief, listing, nearest
from asktell.parts._interfaces import (
    Archive,
    ConstraintHandler,
    Operator,
    Part,
    Selector,
    Termination,
)

hookimpl = pluggy.HookimplMarker("asktell")
_hookspec = pluggy.HookspecMarker("asktell")

INTERFACES: dict[str, type[Part]] = {
    "operator": Operator,
    "selector": Selector,
    "constraint_handler": ConstraintHandler,
    "archive": Archive,
    "termination": Termination,
}
KINDS = (*INTERFACES, "algorithm", "problem", "suite", "simulator", "executor", "report_section")


@attrs.define(eq=False)
class Entry:
    """One registered name.

    Attributes:
        kind, name, package: As they were registered.
        ours: Whether it is one of asktell's own.
    """

    kind: str
    name: str
    package: str
    ours: bool
    _target: str | Callable[..., Any]  # The thing itself, or 'module:name' until it is loaded.

    @property
    def full_name(self) -> str:
        """The name with its package, which no other plugin can take."""
        return f"{self.package}.{self.name}"

    @property
    def _namespace(self) -> str:
        """Parts of all five kinds share their names, as `at.part` is not told the kind."""
        return "part" if self.kind in INTERFACES else self.kind

    def create(self, /, **options: Any) -> Any:
        """What `at.create` gives. It works in a process to which the entry was sent, too."""
        return make(self, options)

    def load(self) -> Callable[..., Any]:
        """The class or function that was registered."""
        loaded: Any = self._target
        if isinstance(loaded, str):
            try:
                loaded = pkgutil.resolve_name(loaded)
            except Exception as error:
                if isinstance(error, ImportError) and "pip install" in str(error):
                    raise  # It names its own cure.
                raise ImportError(
                    f"{self.full_name!r} cannot be loaded from {self._target!r}: {error!r}. "
                    f"Repair or reinstall the package {self.package}."
                ) from error
        interface = INTERFACES.get(self.kind)
        if interface and not (isinstance(loaded, type) and issubclass(loaded, interface)):
            raise ValueError(
                f"{self.full_name!r} must be a subclass of at.{interface.__name__}, "
                f"not {brief(loaded)}."
            )
        self._target = factory = loaded
        return factory  # type: ignore[no-any-return]


def make(entry: Entry, options: dict[str, Any], also: Iterable[str] = ()) -> Any:
    """Calls an entry with its options. `also` lists those that the caller has dealt with."""
    factory = entry.load()
    parameters = inspect.signature(factory).parameters.values()
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters):
        for option in options:
            if option not in named:
                offer = nearest(option, [*named, *also]) if named or also else "It takes none."
                raise ValueError(f"{entry.name!r} has no option {option!r}. {offer}")
    if missing := [n for n, p in named.items() if p.default is p.empty and n not in options]:
        raise ValueError(
            f"{entry.name!r} needs a value for {listing(missing)}, as in "
            f"at.{entry._namespace}({entry.name!r}, {missing[0]}=...)."
        )
    try:
        return factory(**options)
    except (TypeError, ValueError) as error:
        cause = error.args[0] if error.args else error  # attrs adds its whole field to args.
        raise ValueError(f"Bad option for {entry.name!r}: {cause}") from error


class Registry:
    """What a plugin's `asktell_register` hook is given.

    Each method takes a name and a target. A target given as 'module:name' is imported on first
    use, which keeps `at.registered` quick.
    """

    def __init__(self, package: str, ours: bool) -> None:
        self._package, self._ours = package, ours
        self._entries: list[Entry] = []

    def operator(self, name: str, target: str | type[Operator]) -> None:
        """Registers a subclass of `Operator`."""
        self._add("operator", name, target)

    def selector(self, name: str, target: str | type[Selector]) -> None:
        """Registers a subclass of `Selector`."""
        self._add("selector", name, target)

    def constraint_handler(self, name: str, target: str | type[ConstraintHandler]) -> None:
        """Registers a subclass of `ConstraintHandler`."""
        self._add("constraint_handler", name, target)

    def archive(self, name: str, target: str | type[Archive]) -> None:
        """Registers a subclass of `Archive`."""
        self._add("archive", name, target)

    def termination(self, name: str, target: str | type[Termination]) -> None:
        """Registers a subclass of `Termination`."""
        self._add("termination", name, target)

    def algorithm(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function from options to an `Algorithm`."""
        self._add("algorithm", name, target)

    def problem(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function from options to a `Benchmark`."""
        self._add("problem", name, target)

    def suite(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function that returns the names of a set of problems."""
        self._add("suite", name, target)

    def simulator(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function from options to a callable of a trial."""
        self._add("simulator", name, target)

    def executor(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function from options to an `Executor`, such as a subclass of it."""
        self._add("executor", name, target)

    def report_section(self, name: str, target: str | Callable[..., Any]) -> None:
        """Registers a function from a `Result` to an `asktell.report.Section`, or to None."""
        self._add("report_section", name, target)

    def _add(self, kind: str, name: str, target: str | Callable[..., Any]) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[^.\s]+", name):
            raise ValueError(f"A name is text without dots or spaces, not {brief(name)}.")
        if not isinstance(target, str) and not callable(target):
            raise ValueError(
                f"Register a class, a function or 'module:name' as {name!r}, not {brief(target)}."
            )
        entry = Entry(kind, name, self._package, self._ours, target)
        if any((e._namespace, e.name) == (entry._namespace, name) for e in self._entries):
            raise ValueError(f"The name {name!r} is registered twice. Rename one.")
        if not isinstance(target, str):
            entry.load()
        self._entries.append(entry)


class _Hooks:
    @_hookspec
    def asktell_register(self, registry: Registry) -> None:
        """Registers the plugin's parts, algorithms, problems and simulators."""


def entries_of(plugin: object, package: str, ours: bool) -> list[Entry]:
    """Calls a plugin's hook. It has a manager of its own, so its errors harm no other plugin."""
    manager = pluggy.PluginManager("asktell")
    manager.add_hookspecs(_Hooks)
    manager.register(plugin)
    manager.check_pending()
    if not manager.hook.asktell_register.get_hookimpls():
        raise ValueError("A plugin needs a function asktell_register(registry) under @at.hookimpl.")
    registry = Registry(package, ours)
    manager.hook.asktell_register(registry=registry)
    return registry._entries
