"""One table of a study file, whose every mistake is reported under its key."""

import contextlib
import re
from collections.abc import Collection, Iterator
from typing import Any

import attrs

from asktell._numbers import whole
from asktell._text import brief, nearest

TOP_KEYS = (
    "minimize",
    "maximize",
    "algorithm",
    "budget",
    "seed",
    "workers",
    "asynchronous",
    "noisy",
    "known",
    "gradients",
    "x0",
    "radius",
    "stop",
    "retries",
    "give_up_after",
    "variables",
    "constraints",
    "scenarios",
    "simulator",
    "executor",
)
# Other tools' words for ours, which no likeness of spelling would find.
_MEANT = {
    **dict.fromkeys(["min", "minimum", "low", "lb", "lower"], ("lower", "at_least", "minimize")),
    **dict.fromkeys(["max", "maximum", "high", "ub", "upper"], ("upper", "at_most", "maximize")),
    **dict.fromkeys(["values", "options", "levels"], ("choices",)),
    **dict.fromkeys(["type", "kind"], ("type", "name")),
    **dict.fromkeys(["parameters", "params", "inputs"], ("variables",)),
    **dict.fromkeys(["float", "double", "continuous"], ("real",)),
    **dict.fromkeys(["bool", "boolean"], ("binary",)),
    "int": ("integer",),
    "choice": ("categorical", "choices"),
    "objective": ("minimize",),
    **dict.fromkeys(["corners", "cases"], ("scenarios",)),
    **dict.fromkeys(["stochastic", "random"], ("noisy",)),
    **dict.fromkeys(["average", "expected"], ("mean",)),
    "evaluations": ("budget",),
}
_KINDS = {str: "text in quotes", bool: "true or false", dict: "a table", list: "a list"}


def offer(word: str, known: Collection[str]) -> str:
    meant = [each for each in _MEANT.get(word.lower(), ()) if each in known]
    return f"Did you mean {meant[0]!r}?" if meant else nearest(word, known)


@attrs.frozen
class Section:
    """`values`, as found under the dotted key `place` in `file`."""

    values: dict[str, Any]
    file: str
    place: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, message: str, key: str | None = None) -> ValueError:
        place = self.place if key is None else self._place_of(key)
        return ValueError(f"{self.file}{', ' * bool(place)}{place}: {message}")

    @contextlib.contextmanager
    def blamed(self, key: str | None = None) -> Iterator[None]:
        """Says where in the file a refusal by the library comes from."""
        try:
            yield
        except (ValueError, TypeError) as error:
            raise self.error(str(error), key) from None

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                cure = self._stray(key) or offer(key, keys)
                raise self.error(f"There is no key {brief(key)}. {cure}")

    def require(self, key: str, example: str) -> None:
        if key not in self.values:
            raise self.error(f"The key {key!r} is missing. Add it, as in {key} = {example}.")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        value = self.values.get(key, default)
        if key in self.values and not isinstance(value, kind):
            message = f"Expected {_KINDS[kind]}, not {brief(value)}. {self._stray(key)}"
            raise self.error(message.rstrip(), key)
        return value

    def count(self, key: str, at_least: int, at_most: float = float("inf")) -> int | None:
        if key not in self.values:
            return None
        with self.blamed(key):
            number = whole(self.values[key], "It", at_least)
        if number > at_most:
            raise self.error(f"The limit is {at_most:,}, not {number:,}.", key)
        return number

    def section(self, key: str) -> "Section":
        return Section(self.get(key, dict, {}), self.file, self._place_of(key))

    def _stray(self, key: str) -> str:
        if self.place and key in TOP_KEYS:
            return f"Move {key} above the first [table], as all below a heading belongs to it."
        return ""

    def _place_of(self, key: str) -> str:
        written = key if re.fullmatch(r"[\w-]{1,60}", key) else brief(key)
        return f"{self.place}.{written}" if self.place else written
