"""The public API changes only on purpose. Run this file to write api.txt anew."""

import importlib
import inspect
import re
from pathlib import Path

import attrs
import pytest

import asktell as at
from asktell.assembly._catalogue import catalogue
from asktell.assembly._registry import KINDS

LISTING = Path(__file__).with_name("api.txt")
MODULES = [
    "asktell",
    "asktell.comparison",
    "asktell.report",
    "asktell.system",
    "asktell.testing",
    "asktell.validators",
    "asktell_bridges",
    "asktell_bridges.gest",
    "asktell_bridges.optuna",
    "asktell_descent",
    "asktell_simulators",
    "asktell_surrogate",
]
# Users get these from asktell, and do not construct them.
HANDED_OUT = {
    "Algorithm",
    "Batch",
    "Cause",
    "Entry",
    "Evaluator",
    "Fit",
    "History",
    "Margin",
    "Mismatch",
    "Registry",
    "Request",
    "Result",
    "Row",
    "Run",
    "Space",
    "TableError",
    "Task",
    "Trial",
    "Tuning",
}


def signature(function):
    """Names, order and defaults, without the annotations, which differ between Pythons."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception.
        return ""
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return re.sub(r" at 0x[0-9a-f]+", "", str(bare))


def members(cls):
    fields = {field.name for field in attrs.fields(cls)} if attrs.has(cls) else set()
    ours = [base for base in cls.__mro__ if base.__module__.startswith("asktell")]
    return sorted(n for n in fields.union(*map(vars, ours)) if not n.startswith("_"))


def described(name, thing):
    if not getattr(thing, "__module__", "").startswith("asktell") or not callable(thing):
        yield name
        return
    handed_out = thing.__name__ in HANDED_OUT or name == "asktell.system.Table"
    yield name + ("" if handed_out else signature(thing))
    for member in members(thing) if inspect.isclass(thing) else []:
        value = getattr(thing, member, None)
        yield f"{name}.{member}{signature(value) if callable(value) else ''}"


def listing():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for kind in KINDS:
        for name in at.registered(kind):
            yield f"{kind} {name}{signature(catalogue().find(name, kind).load())}"
    from asktell.study._cli import main

    for name in main.list_commands(None):
        flags = (flag for each in main.get_command(None, name).params for flag in each.opts)
        yield f"command {name} {' '.join(flags)}"


def test_the_public_api_is_as_listed():
    pytest.importorskip("fmpy")  # The one extra that the oldest NumPy rules out.
    assert list(listing()) == LISTING.read_text(encoding="utf-8").splitlines()


def test_editors_see_the_names_that_can_be_imported():
    source = Path(at.system.__file__).read_text(encoding="utf-8")
    assert set(re.findall(r"(\w+) as \1\b", source)) == set(at.system.__all__)
    source = Path(at.__file__).read_text(encoding="utf-8")
    others = {"system", "validators", "__version__"}
    assert set(re.findall(r"(\w+) as \1\b", source)) == {*at.__all__, *others}


if __name__ == "__main__":
    LISTING.write_text("\n".join(listing()) + "\n", encoding="utf-8")
