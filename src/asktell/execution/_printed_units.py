"""Watches the units in which a program prints outputs that have no declared one."""

from collections.abc import Callable
from typing import Any

from asktell.engine._optimizer import Optimizer
from asktell.system._units import has_prefix, power_of_ten


class PrintedUnits:
    """Such numbers are taken as written, which is right only while the unit stays the same.

    An outcome names those units in its attribute `printed_units`, as that of a `Command` does.
    """

    def __init__(self, optimizer: Optimizer, warn: Callable[[str], None]) -> None:
        self._optimizer, self._warn = optimizer, warn
        self._first: dict[str, str] = {}

    def conflict(self, outcome: Any) -> str | None:
        """Why this outcome cannot be compared with earlier ones, if so."""
        if not isinstance(outcome, dict):
            return None
        for name, unit in getattr(outcome, "printed_units", {}).items():
            if name not in self._optimizer.problem.outputs:
                continue
            headline = f"{name} changes its unit\n"
            if name not in self._first:
                history = self._optimizer.history
                for cause in history.cause[history.failed & ~history.superseded]:
                    if cause.startswith(headline):  # An earlier run stopped here.
                        return str(cause)
                self._first[name] = unit
                self._warn_of_limit(name, unit)
            if power_of_ten(unit, first := self._first[name]) != 0:
                return (
                    f"{headline}It is printed in {unit} here and in {first} before, and has no "
                    f"declared unit. The numbers so far are in {first}, so give it "
                    f'unit = "{first}", in its constraint or under the simulator\'s outputs, and '
                    "state any limit in that unit. Then take this failure back with retry."
                )
        return None

    def _warn_of_limit(self, name: str, unit: str) -> None:
        if has_prefix(unit) and any(c.name == name for c in self._optimizer.problem.constraints):
            self._warn(
                f"{name} is printed in {unit}, and its constraint has no unit, so the limit is "
                f"taken to be in {unit} too. Give the constraint the unit that its limit is in."
            )
