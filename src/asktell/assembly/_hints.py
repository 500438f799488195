"""Turns the TypeError of a call with misplaced options into a message that shows the way."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")


def options_go(way: str) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    def decorate(function: Callable[_P, _T]) -> Callable[_P, _T]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: _P.args, **keywords: _P.kwargs) -> _T:
            try:
                signature.bind(*args, **keywords)
            except TypeError as error:
                raise ValueError(f"{function.__name__}(): {error}. Options go {way}.") from None
            return function(*args, **keywords)

        return checked

    return decorate
