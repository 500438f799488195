"""What is registered."""

import asktell


def entries(kind: str | None) -> list[dict[str, str]]:
    """The kind, name and package of each, without importing its code."""
    wanted = kind and kind.replace("-", "_").removesuffix("s")
    found = asktell.entries(wanted)
    names = {kind: set(asktell.registered(kind)) for kind in {each.kind for each in found}}
    listed = [
        {
            "kind": each.kind,
            "name": each.full_name if each.full_name in names[each.kind] else each.name,
            "package": each.package,
        }
        for each in found
    ]
    return sorted(listed, key=lambda each: (each["kind"], each["name"]))
