"""Reads a linear constraint from text, by recursive descent. Nothing in it is ever run.

An expression is a matrix with a row for each of its numbers: the coefficient of each column of
`x`, and then the constant.
"""

import re
from typing import NoReturn

import numpy as np

from asktell._text import nearest, plural
from asktell._types import Array, Mask
from asktell.problem._layout import Layout
from asktell.problem._variables import Categorical, Ordinal

_NUMBER = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORD = re.compile(r"\w[\w.]*")
_INDEX = re.compile(r"\[\s*(-?[0-9]{1,9})?\s*(:\s*(-?[0-9]{1,9})?\s*)?\]")
_RELATIONS = {"<=": 1, "≤": 1, ">=": -1, "≥": -1, "==": 0, "=": 0}
_MINUS = ("-", "\N{MINUS SIGN}", "\N{EN DASH}")
_TIMES = ("*", "\N{MULTIPLICATION SIGN}", "\N{MIDDLE DOT}")
_FUNCTIONS = ("sum", "mean")
_NOT_LINEAR = "which is not linear. Give such a constraint as a function in Python, or an output."
_DEEPEST = 50
_MOST_COEFFICIENTS = 10**7
_SHOWN = 40  # Characters on each side of a fault.


def parse(text: str, layout: Layout) -> tuple[Array, Mask]:
    """Rows whose values must be at most 0, and which of them must be 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        return _Parser(text, layout).constraint()


class _Parser:
    def __init__(self, text: str, layout: Layout) -> None:
        self._text, self._layout = text, layout
        self._names = sorted(layout.variables, key=len, reverse=True)
        self._at = self._depth = 0

    def constraint(self) -> tuple[Array, Mask]:
        left, rows, equal = self._sum(), [], []
        while True:
            at = self._skip()
            if not (relation := self._take(*_RELATIONS)):
                break
            if self._text.startswith(("=<", "=>"), at):
                self._fail("The = comes second: write <= or >=.", at)
            right, sign = self._sum(), _RELATIONS[relation]
            rows.append((sign or 1) * self._added(left, -right, at))
            if not rows[-1][:, :-1].any():
                self._fail("No variable is left in this comparison.", at)
            equal += [not sign] * len(rows[-1])
            left = right
        if self._at < len(self._text) or not rows:
            self._fail(self._unexpected())
        if not np.isfinite(matrix := np.vstack(rows)).all():
            self._fail("Its numbers are too large.", 0)
        return matrix, np.array(equal)

    def _unexpected(self) -> str:
        rest = self._text[self._at :]
        if rest.startswith(("<", ">")):
            return f"A limit includes its end: write {rest[0]}=, with a gap if you need one."
        if rest.startswith(("^", "!=")):
            return f"Here is {'a power' if rest[0] == '^' else '!='}, {_NOT_LINEAR}"
        if re.match(r",[0-9]", rest):
            return "Write a number with a decimal point, and no commas."
        if re.match(r"[,;]|and\b|&", rest):
            return "Give each constraint a text of its own, in a list."
        if re.match(r"[\w(]", rest):
            return "Expected an operator. Write a product with *, as in 2 * a."
        return "Expected <=, >= or =, as in 'a + 2 * b <= 5'."

    def _sum(self) -> Array:
        total = self._product()
        while sign := self._take("+", *_MINUS):
            at, term = self._at - 1, self._product()
            total = self._added(total, term if sign == "+" else -term, at)
        return total

    def _added(self, a: Array, b: Array, at: int) -> Array:
        if len(a) != len(b) and min(len(a), len(b)) > 1:
            self._fail(f"One side has {len(a)} numbers, and the other {len(b)}.", at)
        return a + b

    def _product(self) -> Array:
        product = self._signed()
        while operator := self._take("**", "/", *_TIMES):
            at = self._at - len(operator)
            if operator == "**":
                self._fail(f"Here is a power, {_NOT_LINEAR}", at)
            factor = self._signed()
            if operator != "/" and not product[:, :-1].any():
                product, factor = factor, product
            if factor[:, :-1].any():
                what = "a division by a variable" if operator == "/" else "a product of variables"
                self._fail(f"Here is {what}, {_NOT_LINEAR}", at)
            if operator == "/" and not factor[:, -1].all():
                self._fail("Here is a division by 0.", at)
            self._added(product, factor, at)
            product = product / factor[:, -1:] if operator == "/" else product * factor[:, -1:]
        return product

    def _signed(self) -> Array:
        sign = 1
        while taken := self._take("+", *_MINUS):
            sign *= 1 if taken == "+" else -1
        return sign * self._atom()

    def _atom(self) -> Array:
        at, text = self._skip(), self._text
        word = _WORD.match(text, at)
        if word and word[0] in _FUNCTIONS and text[word.end() :].lstrip().startswith("("):
            self._at = word.end()
            terms = self._atom()
            total: Array = terms.sum(axis=0, keepdims=True)
            return total if word[0] == "sum" else total / len(terms)
        if self._take("("):
            return self._enclosed(")")[0]
        if self._take("["):
            return np.vstack(self._enclosed("]"))
        number = _NUMBER.match(text, at)
        for name in self._names:  # A name may hold any character, so the longest is tried first.
            end = at + len(name)
            whole = end >= max((each.end() for each in (word, number) if each), default=0)
            if text.startswith(name, at) and whole and not _NUMBER.fullmatch(name):
                self._at = end
                return self._variable(name, at)
        if not number:
            self._fail_on(word)
        self._at = number.end()
        return np.append(np.zeros(len(self._layout.lower)), float(number[0]))[None]

    def _fail_on(self, word: re.Match[str] | None) -> NoReturn:
        if not word:
            self._fail("Expected a number or a variable.")
        if self._text[word.end() :].lstrip().startswith("("):
            self._fail(f"The only functions are sum and mean, not {word[0]!r}, {_NOT_LINEAR}")
        alike = [name for name in self._names if name.lower() == word[0].lower()]
        offer = f"Did you mean {alike[0]!r}?" if alike else nearest(word[0], self._names)
        self._fail(f"There is no variable {word[0]!r}. {offer}")

    def _enclosed(self, closing: str) -> list[Array]:
        """What stands in brackets. Square ones hold a list."""
        self._depth += 1
        if self._depth > _DEEPEST:
            self._fail("The brackets are nested too deeply.")
        items = [self._sum()]
        while closing == "]" and self._take(","):
            items.append(self._sum())
        if not self._take(closing):
            self._fail(f"Expected {closing!r}.")
        self._depth -= 1
        return items

    def _variable(self, name: str, at: int) -> Array:
        variable, span = self._layout.variables[name], self._layout.slices[name]
        if isinstance(variable, Ordinal | Categorical):
            self._fail(
                f"{name!r} is a choice, and no sum can hold one. Make it a real with a step.", at
            )
        columns = np.arange(span.start, span.stop)
        if self._text.startswith("[", self._skip()):
            if not getattr(variable, "size", None):
                self._fail(f"{name!r} is one number, so it takes no index.")
            columns = self._indexed(name, columns)
        if len(columns) * len(self._layout.lower) > _MOST_COEFFICIENTS:
            self._fail(f"{name!r} has too many numbers for a linear constraint.", at)
        rows = np.zeros((len(columns), len(self._layout.lower) + 1))
        rows[np.arange(len(columns)), columns] = 1
        return rows

    def _indexed(self, name: str, columns: Array) -> Array:
        if not (index := _INDEX.match(self._text, self._at)) or not (index[1] or index[2]):
            self._fail("Expected an index such as [0] or [1:3].")
        first, last, size = *(each and int(each) for each in index.group(1, 3)), len(columns)
        chosen = columns[first:last] if index[2] else columns[first:][:1]
        if not len(chosen) or max(abs(first or 0), abs(last or 0)) > size:
            self._fail(f"{name!r} has {plural(size, 'number')}, counted from 0 to {size - 1}.")
        self._at = index.end()
        return chosen

    def _skip(self) -> int:
        while self._text[self._at : self._at + 1].isspace():
            self._at += 1
        return self._at

    def _take(self, *symbols: str) -> str:
        at = self._skip()
        symbol = next((each for each in symbols if self._text.startswith(each, at)), "")
        self._at += len(symbol)
        return symbol

    def _fail(self, fault: str, at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        start = max(at - _SHOWN, 0)
        shown = "".join(c if c.isprintable() else " " for c in self._text[start : at + _SHOWN])
        raise ValueError(
            f"A known constraint cannot be read at character {at + 1}. {fault}\n"
            f"    {shown}\n    {' ' * (at - start)}^"
        )
