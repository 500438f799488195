"""A study file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from asktell import Algorithm, Builder, Problem, algorithm, as_part, create, entry, part
from asktell._numbers import real
from asktell.study._problem import read_problem
from asktell.study._section import TOP_KEYS, Section, offer
from asktell.system import fingerprint, read_document

MOST_WORKERS = 10_000
SQLITE_MARK = b"SQLite format 3\0"  # With which every store begins.
_ONLY_IN_RECIPES = {"format", "start", "vary", "survive"}


@attrs.frozen
class Study:
    """What the file says. What needs a plugin is made on demand, as plugins are slow to load."""

    path: Path
    problem: Problem
    budget: int
    seed: int | None
    workers: int | None
    x0: list[dict[str, Any]]
    patience: dict[str, int]  # Options of `optimize`, for a simulator that fails.
    _top: Section

    @property
    def store(self) -> Path:
        return self.path.with_suffix(".db").resolve()

    @property
    def has_simulator(self) -> bool:
        return "simulator" in self._top

    def search(self) -> dict[str, Any]:
        """The arguments that `Optimizer` and `optimize` share, but for the store."""
        if self.has_simulator:
            self._simulator_options()  # Even where it is not run, no key goes unchecked.
        return {
            "problem": self.problem,
            "algorithm": self._algorithm(),
            "budget": self.budget,
            "seed": self.seed,
            "workers": self.workers or 1,
            "x0": self.x0 or None,
            "stop": self._stops(),
        }

    def simulator(self) -> tuple[Callable[..., Any], float | None]:
        """The simulator, and the seconds after which its worker is to be ended."""
        if not self.has_simulator:
            raise ValueError(
                f"{self.path} has no [simulator] to run. Add one, or drive the study by hand "
                "with `asktell ask` and `asktell tell`."
            )
        name, options, timeout = self._simulator_options()
        with self._top.blamed("simulator"):
            return create("simulator", name, **options), timeout

    def version(self, simulate: Any) -> str:
        """A fingerprint of the simulator. Ours know best which of their options matter."""
        name, options, _ = self._simulator_options()
        own = getattr(simulate, "version", None)
        if isinstance(own, str) and entry("simulator", name).ours:
            return str(getattr(simulate, "_version_for", lambda _: own)(self.problem))
        root = options.pop("root", self.path.parent)
        options.pop("expect", None)  # It follows the constraints.
        return fingerprint([name, own if isinstance(own, str | int) else None, options], root)

    def version_if_harmless(self) -> str | None:
        """The same, unless it would take a licence or run code that the file names."""
        name, options, _ = self._simulator_options()
        make = getattr(entry("simulator", name).load(), "_unloaded", None)
        return self.version(make(**options)) if make else None

    def executor(self) -> Any:
        """Where the simulator runs, or None for this machine."""
        if "executor" not in self._top:
            return None
        with self._top.blamed("executor"):
            name, options = _named(self._top.values["executor"], "slurm")
            return create("executor", name, **options)

    def _simulator_options(self) -> tuple[str, dict[str, Any], float | None]:
        table = self._top.section("simulator")
        name = table.get("name", str, "command")
        with table.blamed("name"):
            takes = inspect.signature(entry("simulator", name).load()).parameters
        if all(each.kind != each.VAR_KEYWORD for each in takes.values()):
            table.allow({"name", "timeout", *takes})
        options = {key: value for key, value in table.values.items() if key != "name"}
        if "root" in takes:
            options["root"] = self.path.parent.absolute() / table.get("root", str, "")
        if "expect" in takes:
            options.setdefault("expect", self._sure_outputs())
        for key, each in takes.items():
            needed = each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
            if needed and each.default is each.empty and key not in options:
                raise table.error(f"The key {key!r} is missing. See `asktell describe {name}`.")
        if "timeout" not in options or name == "command":  # A command has a guard of its own.
            return name, options, None
        with table.blamed("timeout"):
            timeout = real(options["timeout"], "It")
        if "timeout" not in takes:
            del options["timeout"]
        # One that watches its own time gets the first chance, but native code may never return.
        return name, options, timeout * (2 if "timeout" in takes else 1)

    def _sure_outputs(self) -> list[str]:
        """Those that every design has."""
        problem = self.problem
        goals = getattr(
            problem.minimize, "outputs", problem.objectives
        )  # A fit needs the measured.
        return [*goals, *(each.name for each in problem.constraints if not each.when)]

    def _algorithm(self) -> Algorithm:
        named, top = self._named_algorithm(), self._top
        if "radius" in top and not self.x0:
            raise top.error("It says how far from x0 to look. Give an x0, or drop it.", "radius")
        for key, setting in ("asynchronous", Builder.asynchronous), ("radius", Builder.radius):
            if key in top:
                with top.blamed(key):
                    named = setting(Builder.like(named), top.values[key]).build()
        return named

    def _named_algorithm(self) -> Algorithm:
        given = self._top.values.get("algorithm", "auto")
        with self._top.blamed("algorithm"):
            if isinstance(given, str) and given.lower().endswith((".toml", ".json")):
                return Algorithm.from_recipe(read_document(self.path.parent / given))
            if isinstance(given, dict) and given.keys() & _ONLY_IN_RECIPES:
                return Algorithm.from_recipe(given)
            name, options = _named(given, "auto")
            if isinstance(options.get("constraints"), dict):
                options["constraints"] = _part(options["constraints"])
            return algorithm(name, **options)

    def _stops(self) -> list[Any]:
        with self._top.blamed("stop"):
            return [as_part(_part(each), "termination") for each in _listed(self._top, "stop")]


def is_store(path: Path) -> bool:
    """By its name, or else by its content, as a run in Python may give it any name."""
    if path.suffix.lower() != ".db" and path.is_file():
        with path.open("rb") as file:
            return file.read(len(SQLITE_MARK)) == SQLITE_MARK
    return path.suffix.lower() == ".db"


def read_study(path: Path) -> Study:
    if is_store(path) or path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".json", ".jsonl"):
        raise ValueError(f"Expected a study file such as study.toml first, not {path}.")
    top = Section(read_document(path), str(path))
    top.allow(TOP_KEYS)
    problem = read_problem(top)
    top.require("budget", "200")
    top.section("simulator")
    with top.blamed("x0"):
        for guess in (x0 := _listed(top, "x0")):
            if not isinstance(guess, dict):
                raise ValueError("Give each design as a table, with a value for each variable.")
            problem.point(guess)
    patience = {"retries": top.count("retries", 0), "give_up_after": top.count("give_up_after", 1)}
    return Study(
        path,
        problem,
        budget=top.count("budget", 1) or 1,
        seed=top.count("seed", 0),
        workers=top.count("workers", 1, MOST_WORKERS),
        x0=x0,
        patience={key: count for key, count in patience.items() if count is not None},
        top=top,
    )


def _listed(top: Section, key: str) -> list[Any]:
    given = top.values.get(key, [])
    return given if isinstance(given, list) else [given]


def _part(given: Any) -> Any:
    name, options = _named(given, "stagnation")
    return part(name, **options)


def _named(given: Any, example: str) -> tuple[str, dict[str, Any]]:
    """A name and its options, which stand beside it or in a table `options`."""
    if isinstance(given, str):
        return given, {}
    if isinstance(given, dict) and "name" not in given:
        for key in given:
            if (cure := offer(key, ["name"])).endswith("?"):
                raise ValueError(f"There is no key {key!r}. {cure}")
    if not isinstance(given, dict) or not isinstance(given.get("name"), str):
        raise ValueError(
            f'Give a name such as "{example}", or a table with the key name and the options.'
        )
    options = dict(given)
    if isinstance(options.get("options"), dict):
        options |= options.pop("options")
    return options.pop("name"), options
