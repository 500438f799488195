"""The scenarios that a study file states."""

from typing import Any

from asktell._numbers import real
from asktell._text import brief
from asktell.study._section import TOP_KEYS, Section

MOST_SCENARIOS = MOST_VALUES = 1_000  # The values are those of one scenario.


def read_scenarios(top: Section) -> dict[str, dict[str, Any]]:
    table, example = top.section("scenarios"), "winter = { ambient = -10 }"
    if "scenarios" in top and not table.values:
        raise table.error(f"There are none. Add a line such as {example}, or drop the table.")
    if len(table.values) > MOST_SCENARIOS:
        raise table.error(f"There are {len(table.values):,}, and the limit is {MOST_SCENARIOS:,}.")
    for name, given in table.values.items():
        if not isinstance(given, dict) and name not in TOP_KEYS:
            raise table.error(f"Expected a table, as in {example}, not {brief(given)}.", name)
    sizes: dict[str, int | None] = {}
    for entry in map(table.section, table.values):
        for key, value in entry.values.items():
            if sizes.setdefault(key, size := _size(entry, key, value)) != size:
                shape = "one value" if sizes[key] is None else f"a list of {sizes[key]:,}"
                raise entry.error(f"An earlier scenario has {shape} here. Give as many.", key)
        if (count := sum(size or 1 for size in sizes.values())) > MOST_VALUES:
            raise entry.error(f"It has {count:,} values, and the limit is {MOST_VALUES:,}.")
    return table.values


def _size(entry: Section, key: str, value: Any) -> int | None:
    """A value must fit the cells of a table, as a variable's does."""
    if isinstance(value, str | bool):
        return None
    numbers = value if isinstance(value, list) else [value]
    if not numbers or any(type(each) not in (int, float) for each in numbers):
        raise entry.error(
            f"Expected a number, text, true or false, or a list of numbers, not {brief(value)}.",
            key,
        )
    with entry.blamed(key):
        for number in numbers:
            real(number, "It")
    return len(value) if isinstance(value, list) else None
