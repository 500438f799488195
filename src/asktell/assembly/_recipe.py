"""Reads algorithms from plain data."""

from collections.abc import Mapping
from typing import Any

import attrs

from asktell._text import brief, nearest
from asktell.assembly._algorithm import RECIPE_FORMAT, Algorithm
from asktell.assembly._builder import Builder
from asktell.assembly._naming import part
from asktell.assembly._slots import SETTINGS, SLOT_KINDS

_KEYS = ("format", "name", *SLOT_KINDS, *SETTINGS, "default_constraints", "fronts", "notes")


def read_recipe(recipe: Mapping[str, Any]) -> Algorithm:
    _check_keys(recipe, _KEYS, "A recipe")
    if recipe.get("format", RECIPE_FORMAT) != RECIPE_FORMAT:
        raise ValueError(
            f"The recipe has format {brief(recipe['format'])}, and this release reads format "
            f"{RECIPE_FORMAT}. Upgrade asktell."
        )
    if recipe.keys() & {"count", "share"} and "select" not in recipe:
        raise ValueError("The recipe has a count or share, but nothing under 'select' to pick.")
    builder = Builder(recipe.get("name", "custom")).asynchronous(recipe.get("asynchronous", False))
    builder = builder.radius(recipe.get("radius")).keep_state(recipe.get("keep_state", False))
    default_handler = "default_constraints" in recipe and "constraints" not in recipe
    for slot in SLOT_KINDS:
        key = "default_constraints" if slot == "constraints" and default_handler else slot
        if key not in recipe:
            continue
        given = recipe[key]
        many = isinstance(given, list) and builder._slots.holds_many(slot)
        parts = [_read_part(each) for each in (given if many else [given])]
        if slot == "select":
            builder = builder.select(parts[0], recipe.get("count"), share=recipe.get("share"))
        else:
            builder = builder._put(slot, *parts)
    if "fronts" in recipe:
        builder = builder.fronts(read_recipe(recipe["fronts"]))
    return Algorithm(attrs.evolve(builder.build()._slots, default_handler=default_handler))


def _read_part(data: Any) -> Any:
    if isinstance(data, str):
        return data
    _check_keys(data, ("part", "options", "algorithm"), "A part in a recipe")
    if data.keys() == {"algorithm"}:
        return read_recipe(data["algorithm"])
    name, options = data.get("part"), data.get("options", {})
    if not isinstance(name, str) or not isinstance(options, Mapping) or "algorithm" in data:
        raise ValueError(f"Expected {{'part': name, 'options': {{...}}}}, not {brief(data)}.")
    if ":" in name:
        raise ValueError(
            f"The part {name!r} was not registered when this recipe was written. Register it "
            "in a plugin, and put its registered name in the recipe."
        )
    return part(name, **{option: _read_option(value) for option, value in options.items()})


def _read_option(value: Any) -> Any:
    if isinstance(value, list):
        return [_read_option(item) for item in value]
    if not isinstance(value, Mapping):
        return value
    if "part" in value or value.keys() == {"algorithm"}:
        return _read_part(value)
    return {key: _read_option(item) for key, item in value.items()}


def _check_keys(data: Any, keys: tuple[str, ...], what: str) -> None:
    if not isinstance(data, Mapping):
        raise ValueError(f"{what} must be a mapping, as recipe() gives, not {brief(data)}.")
    for key in data:
        if key not in keys:
            raise ValueError(f"{what} has no key {brief(key)}. {nearest(key, keys)}")
