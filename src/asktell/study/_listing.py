"""What is registered."""

from asktell._text import brief, nearest
from asktell.assembly._catalogue import catalogue
from asktell.assembly._registry import KINDS


def entries(kind: str | None) -> list[dict[str, str]]:
    """The kind, name and package of each, without importing its code."""
    kinds = list(KINDS) if kind is None else [kind.replace("-", "_").removesuffix("s")]
    if kinds[0] not in KINDS:
        raise ValueError(f"There is no kind {brief(kind)}. {nearest(kind, KINDS)}")
    known = catalogue()
    found = [
        {"kind": entry.kind, "name": known.short_name(entry), "package": entry.package}
        for entry in known._entries.values()
        if entry.kind in kinds
    ]
    return sorted(found, key=lambda each: (each["kind"], each["name"]))
