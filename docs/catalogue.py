"""Writes algorithms.md, parts.md and reference.md from the registry and the docstrings."""

import functools
import importlib
import inspect
import re
import runpy
import textwrap
from pathlib import Path

import attrs

import asktell as at
from asktell.assembly._catalogue import catalogue

GENERATED = "<!-- Written by `make catalogue`. Edit the docstrings instead. -->"
KINDS = ["operator", "selector", "constraint_handler", "archive", "termination"]
ALGORITHMS = """\
Run one by name, or set its options with `at.algorithm(name, **options)`. Each also takes
`constraints=`, any [handler](parts.md#constraint-handlers), and runs to the end of the budget.
"Readings" says how we read the paper where it leaves a choice open."""
PARTS = """\
Put one in a slot of the [builder](hybrids.md) by name, or as `at.part(name, **options)`."""
REFERENCE = """\
These names are the public API, together with the registered [algorithms](algorithms.md),
[parts](parts.md) and [problems](problems.md). Everything else may change between releases. So may
the constructor of a class that is shown without one: asktell makes those objects for you. `at`
stands for `import asktell as at`."""
# The names at the top of the package, by the layers that define them.
TOPICS = {
    "Problems": ["problem"],
    "Runs and results": ["engine", "execution", "store"],
    "Algorithms and the registry": ["assembly"],
    "Writing parts": ["parts"],
}
ALIASES = {
    "Array": "The type of a NumPy array of floats.",
    "Indices": "The type of a NumPy array of row numbers.",
    "Mask": "The type of a NumPy array of bools.",
    "Search": "`Search[T]` is the type of a generator that evaluates points and returns a `T`.",
    "hookimpl": "The decorator that marks a plugin's `asktell_register` function.",
}
# The modules that are public, and the classes whose constructors are not.
API = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "test_api.py"))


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


def prose(docstring):
    """A docstring as Markdown, in which each section, such as Args, is a list."""
    text = re.sub(r"(?m)^(Args|Attributes|Raises|Readings):\n((?: .*\n?)+)", as_list, docstring)
    return text.strip()


def as_list(section):
    body = inspect.cleandoc("\n" + section[2])
    if section[1] != "Readings":
        items = re.findall(r"(?m)^([^\s:][^:]*): (.*(?:\n .*)*)", body)
        body = "\n".join(f"- `{names}`: {' '.join(text.split())}" for names, text in items)
    return f"{section[1]}:\n\n{body}\n"


def signature(function):
    """Names and defaults, without the annotations, which differ between Pythons."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return re.sub(r"=(NOTHING|<.*?>)", "=...", str(inspect.Signature(bare)))


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("asktell")


def members(cls, public):
    """The methods and properties of a class, less those that a public base class lists."""
    bases = [base for base in cls.__mro__[1:] if base in public]
    owners = [c for c in cls.__mro__ if is_ours(c) and not any(c in b.__mro__ for b in bases)]
    names = dict.fromkeys(name for owner in owners for name in vars(owner) if name[0] != "_")
    for name in names:
        value = inspect.getattr_static(cls, name)
        if isinstance(value, property | functools.cached_property):
            title = name
        elif inspect.isroutine(value):
            value = getattr(cls, name)
            title = name + signature(value)
        else:
            continue
        text = prose(inspect.cleandoc(value.__doc__ or ""))
        if text or not any(hasattr(base, name) for base in bases):
            yield f"**`{title}`**" + f"\n{text}" * bool(text)


def heading(prefix, name, thing):
    return "class " * inspect.isclass(thing) + f"{prefix}.{name}"


def link(prefix, name, thing):
    anchor = heading(prefix, name, thing).lower().replace(".", "").replace(" ", "-")
    return f"[`{name}`](#{anchor})"


def described(prefix, name, thing, public):
    yield f"### {heading(prefix, name, thing)}"
    if prefix == "at" and name in ALIASES:
        yield ALIASES[name]
        return
    is_class = inspect.isclass(thing)
    if name not in API["HANDED_OUT"] and not (is_class and issubclass(thing, Exception)):
        call = textwrap.fill(name + signature(thing), 100, subsequent_indent="    ")
        yield f"```text\n{call}\n```"
    yield prose(inspect.cleandoc(thing.__doc__ or ""))
    if is_class:
        if bases := [base for base in thing.__mro__[1:] if base in public]:
            yield f"A subclass of `{bases[0].__name__}`."
        yield from members(thing, public)


def reference():
    chapters = {title: ("at", {}) for title in TOPICS}
    for name in sorted(at.__all__, key=str.lower):
        thing = getattr(at, name)
        layer = "parts" if name in ALIASES else thing.__module__.split(".")[1]
        (title,) = (title for title, layers in TOPICS.items() if layer in layers)
        chapters[title][1][name] = thing
    for module in map(importlib.import_module, API["MODULES"][1:]):
        things = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
        chapters[module.__name__] = (module.__name__, things)
    public = [thing for _, things in chapters.values() for thing in things.values()]
    yield from ["# API reference", GENERATED, REFERENCE]
    rows = ["| Chapter | Names |", "| --- | --- |"]
    for title, (prefix, things) in chapters.items():
        links = (link(prefix, name, thing) for name, thing in things.items())
        rows.append(f"| {title} | {', '.join(links)} |")
    yield "\n".join(rows)
    for title, (prefix, things) in chapters.items():
        yield f"## {title}"
        for name, thing in things.items():
            yield from described(prefix, name, thing, public)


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
    texts = {"algorithms.md": algorithms, "parts.md": parts, "reference.md": reference()}
    return {name: "\n\n".join(filter(None, blocks)) + "\n" for name, blocks in texts.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
