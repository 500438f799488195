"""Writes algorithms.md, parts.md and reference.md from the registry and the docstrings."""

import inspect
import re
from pathlib import Path

import attrs

import asktell as at
from asktell.assembly._catalogue import catalogue

GENERATED = "<!-- Written by `make catalogue`. Edit the docstrings instead. -->"
KINDS = ["operator", "selector", "constraint_handler", "archive", "termination"]
ALGORITHMS = """\
Run one by name, or set its options with `at.algorithm(name, **options)`. Each also takes
`constraints=`, any [handler](parts.md#constraint-handlers), and runs to the end of the budget.
"Readings" are the places where a paper left a choice to us."""
PARTS = """\
Put one in a slot of the [builder](hybrids.md) by name, or as `at.part(name, **options)`."""
REFERENCE = """\
These names are the public API, with the registered [algorithms](algorithms.md),
[parts](parts.md) and [problems](problems.md). Everything else may change between releases. So may
the constructors of what asktell hands to you: `Algorithm`, `Batch`, `Entry`, `History`, `Registry`,
`Request`, `Result`, `Run`, `Space`, `Task` and `Trial`."""
MODULES = [
    "asktell.validators",
    "asktell.system",
    "asktell.testing",
    "asktell.comparison",
    "asktell.report",
    "asktell_simulators",
    "asktell_descent",
    "asktell_surrogate",
    "asktell_bridges",
    "asktell_bridges.optuna",
]


def ours(kind):
    entries = (catalogue().find(name, kind) for name in at.registered(kind))
    return {entry.name: entry.load() for entry in entries if entry.ours}


def sections(factory):
    """The text of a docstring, and each of its sections by title."""
    text, *rest = re.split(r"^(Args|Readings):\n", inspect.getdoc(factory), flags=re.MULTILINE)
    bodies = (inspect.cleandoc("\n" + body) for body in rest[1::2])
    return text.strip(), dict(zip(rest[::2], bodies, strict=True))


def cell(text):
    return " ".join(text.split()).replace("|", r"\|")


def options(factory, described):
    meanings = {
        name: cell(meaning)
        for names, meaning in re.findall(r"^(\w[\w, ]*): (.*(?:\n .*)*)", described, re.MULTILINE)
        for name in names.split(", ")
    }
    rows = []
    for name, option in inspect.signature(factory).parameters.items():
        default = "required" if option.default is option.empty else f"`{option.default!r}`"
        default = "" if option.default is attrs.NOTHING else default
        rows.append(f"| `{name}` | {default} | {meanings.get(name, '')} |")
    return "\n".join(["| Option | Default | Meaning |", "| --- | --- | --- |", *rows]) * bool(rows)


def entry(level, name, factory, outline=""):
    text, parts = sections(factory)
    readings = f"Readings:\n\n{parts['Readings']}" if "Readings" in parts else ""
    return [f"{level} {name}", text, outline, options(factory, parts.get("Args", "")), readings]


def index(factories):
    rows = []
    for name, factory in factories.items():
        summary = sections(factory)[0].split("\n\n")[0]
        rows.append(f"| [`{name}`](#{name.replace('+', '')}) | {cell(summary)} |")
    return "\n".join(["| Name | What it is |", "| --- | --- |", *rows])


def pages():
    algorithms = ["# Algorithms", GENERATED, ALGORITHMS, index(ours("algorithm"))]
    for name, factory in ours("algorithm").items():
        algorithms += entry("##", name, factory, f"```text\n{at.algorithm(name)}\n```")
    parts = ["# Parts", GENERATED, PARTS]
    for kind in KINDS:
        parts.append(f"## {kind.replace('_', ' ').capitalize()}s")
        parts.append(", ".join(f"[`{name}`](#{name})" for name in ours(kind)))
        for name, factory in ours(kind).items():
            parts += entry("###", name, factory)
    # The tool that reads the docstrings cannot see names that are imported on first use.
    names = [*(f"asktell.{name}" for name in at.__all__), *MODULES]
    reference = ["# Reference", GENERATED, REFERENCE, *(f"::: {name}" for name in names)]
    texts = {"algorithms.md": algorithms, "parts.md": parts, "reference.md": reference}
    return {name: "\n\n".join(filter(None, blocks)) + "\n" for name, blocks in texts.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
