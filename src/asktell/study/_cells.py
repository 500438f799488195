"""What one cell of a table means."""

import math
from collections.abc import Callable
from typing import Any

from asktell._inert import folded
from asktell._text import brief, listing
from asktell.study._rounding import rounds_to, stands_for
from asktell.system import Row, read_number

TRUTH = {
    **dict.fromkeys(["true", "yes", "y", "on", "wahr", "vrai", "verdadero"], True),
    **dict.fromkeys(["false", "no", "n", "off", "falsch", "faux", "falso"], False),
}


def labels(name: str, size: int | None) -> list[str]:
    """The columns of a number or a vector."""
    return [name] if size is None else [f"{name}[{index}]" for index in range(size)]


def whole_number(row: Row, column: str) -> int:
    number = row.exact(column)
    if not number.is_finite() or abs(number - round(number)) > 1e-9:
        raise row.error(f"Expected a whole number, not {brief(row[column])}.", column)
    return round(number)


def shows(row: Row, column: str, exact: float) -> bool:
    return any(rounds_to(exact, number) for number in row.meanings(column))


def choice_of(row: Row, column: str, choices: tuple[Any, ...]) -> int:
    row.table.require(column)
    if len(meant := choices_meant(row, column, choices)) == 1:
        return meant[0]
    among = listing([choices[index] for index in meant] or choices)
    verdict = "may mean any of" if meant else "is not one of the choices:"
    raise row.error(f"{brief(row[column])} {verdict} {among}.", column)


def choices_meant(row: Row, column: str, choices: tuple[Any, ...]) -> list[int]:
    """The indices of the choices that fit a cell best."""
    cell = row[column]
    text, numbers = folded(str(cell)), row.meanings(column)
    likenesses: tuple[Callable[[Any], bool], ...] = (
        lambda choice: str(choice) == cell,
        lambda choice: folded(str(choice)) == text,
        lambda choice: choice is TRUTH.get(text),
        # A spreadsheet makes 7 of the text '007', and a binary is often 0 or 1.
        lambda choice: any(float(number) == _as_number(choice) for number in numbers),
        lambda choice: type(choice) is float and any(stands_for(choice, n) for n in numbers),
    )
    for like in likenesses:
        if meant := [index for index, choice in enumerate(choices) if like(choice)]:
            return meant
    return []


def _as_number(choice: Any) -> float:
    number = read_number(choice, ".") if isinstance(choice, str) else choice
    return math.nan if number is None else float(number)
