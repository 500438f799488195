"""Reads what a user names as algorithms and as problems."""

import inspect
import itertools
import os
import re
import runpy
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import attrs

from asktell import Algorithm, Benchmark, Builder, Entry, algorithm, create, entry, registered
from asktell._text import brief, nearest, read_options
from asktell.comparison._task import Task
from asktell.system import read_document

Solver: TypeAlias = Algorithm | Callable[[Task], object]
Maker: TypeAlias = Callable[[int], Benchmark]  # The problem for a seed.
_T = TypeVar("_T")
_Labelled: TypeAlias = Iterator[tuple[str, _T]]


def sweep(model: str | Callable[..., Any], /, **values: Iterable[Any]) -> dict[str, Any]:
    """An algorithm for each combination of the values, under labels that say which.

    Args:
        model: A registered name, or a function from options to an algorithm.
        values: For each option, the values to try, as in `population=[10, 20, 40]`.
    """
    for option, tried in values.items():
        if isinstance(tried, str) or not isinstance(tried, Iterable):
            raise ValueError(f"Give a list of values to try, as in {option}=[{brief(tried)}].")
    if not isinstance(model, str) and not callable(model):
        raise ValueError(
            "A sweep needs a registered name, or a function from options to an algorithm: "
            "a finished algorithm has no options left."
        )
    name, fixed = _split(model) if isinstance(model, str) else (_name_of(model), {})
    variants = []
    for combination in itertools.product(*values.values()):
        options = fixed | dict(zip(values, combination, strict=True))
        made = algorithm(name, **options) if isinstance(model, str) else model(**options)
        variants.append((_join(name, options), made))
    return _distinct(variants, "variant")


def read_algorithms(given: Any) -> dict[str, Solver]:
    return _distinct(_flatten(given, _algorithm), "algorithm")


def read_problems(given: Any) -> dict[str, Maker]:
    return _distinct(_flatten(given, _problems), "problem")


def is_file(text: str) -> bool:
    return bool(re.search(r"\.(json|toml|py(:\w+)?)$", text)) and "=" not in Path(text).name


def _flatten(given: Any, read: Callable[[Any], _Labelled[_T]]) -> _Labelled[_T]:
    if isinstance(given, Mapping):
        for label, item in given.items():
            inner = list(_flatten(item, read))
            for name, each in inner:
                yield (str(label) if len(inner) == 1 else f"{label} {name}"), each
    elif isinstance(given, Iterable) and not isinstance(given, str):
        for item in given:
            yield from _flatten(item, read)
    elif isinstance(given, str) and is_file(given) and ".py:" in given:
        path, _, name = given.rpartition(":")
        found = _defined_in(Path(path), name)
        yield from _flatten(found if isinstance(found, Iterable) else {name: found}, read)
    else:
        yield from read(given)


def _distinct(labelled: Iterable[tuple[str, _T]], what: str) -> dict[str, _T]:
    """An edited algorithm keeps its model's name, so a label that is taken gets a number."""
    entries: dict[str, _T] = {}
    for label, each in labelled:
        names = itertools.chain([label], (f"{label} ({n})" for n in itertools.count(2)))
        entries[next(name for name in names if entries.get(name, each) == each)] = each
    if not entries:
        raise ValueError(f"There is nothing to compare. Give at least one {what}.")
    return entries


def _algorithm(given: Any) -> _Labelled[Solver]:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and is_file(given)):
        yield Path(given).stem, _recipe_in(Path(given))
    elif isinstance(given, str):
        name, options = _split(given)
        yield given, algorithm(name, **options)
    elif isinstance(given, Algorithm | Builder):
        built = given.build() if isinstance(given, Builder) else given
        yield built.name, built
    elif callable(given):
        yield _name_of(given), given
    else:
        raise ValueError(
            "An algorithm is a registered name, a recipe file, an Algorithm or a function of a "
            f"Task, not {brief(given)}."
        )


@attrs.frozen
class _Registered:
    """Holds the entry itself, as another process lacks what `at.register` added to this one."""

    entry: Entry
    options: dict[str, Any]

    def __call__(self, seed: int) -> Any:
        random = "seed" in inspect.signature(self.entry.load()).parameters
        return self.entry.create(**({"seed": seed, **self.options} if random else self.options))


def _problems(given: Any) -> _Labelled[Maker]:
    if isinstance(given, str):
        if is_file(given):
            raise ValueError(
                f"{given} is no problem to compare on. Define an at.Benchmark(problem, simulate) "
                "in a Python file, and name it as file.py:name."
            )
        name, options = _split(given)
        problems, suites = registered("problem"), registered("suite")
        if "." not in name and name not in problems + suites:
            raise ValueError(
                f"There is no problem or suite {name!r}. {nearest(name, problems + suites)}"
            )
        is_suite = name in suites and name not in problems
        for each in create("suite", name) if is_suite else [name]:
            (found := entry("problem", each)).load()
            yield _join(each, options), _Registered(found, options)
    elif isinstance(given, Benchmark):
        yield "problem", lambda _seed: given
    elif callable(given):
        yield _name_of(given), given
    else:
        raise ValueError(
            "A problem is a registered name, an at.Benchmark(problem, simulate, best) or a "
            f"function from a seed to one, not {brief(given)}."
        )


def _split(text: str) -> tuple[str, dict[str, Any]]:
    name, _, options = text.partition(":")
    return name, read_options(options)


def _join(name: str, options: Mapping[str, Any]) -> str:
    pairs = ",".join(f"{option}={value}" for option, value in options.items())
    return f"{name}:{pairs}" if pairs else name


def _name_of(function: Any) -> str:
    function = getattr(function, "func", function)  # A partial has no name.
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _recipe_in(path: Path) -> Algorithm:
    if path.suffix == ".py":
        raise ValueError(f"Name what to take from {path}, as in {path}:my_algorithm.")
    try:
        return Algorithm.from_recipe(read_document(path))
    except (OSError, ValueError) as error:
        raise ValueError(f"The recipe file {path} cannot be read: {error}") from error


def _defined_in(path: Path, name: str) -> Any:
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check the path.")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # As a script would, it may import its neighbours.
    defined = runpy.run_path(str(path))
    if name not in defined:
        public = [each for each in defined if not each.startswith("_")]
        raise ValueError(f"{path} defines no {name!r}. {nearest(name, public)}")
    return defined[name]
